import os

from hypothesis import settings

# Tests run side by side, so each gets one thread. NumPy has not been imported yet.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

pytest_plugins = ["tests.project"]
