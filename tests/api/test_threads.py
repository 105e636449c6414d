"""The samples of one query run side by side, and must not disturb each other."""

import os
import subprocess
import sys
import threading
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.signal

import swerom

TIMES = np.linspace(0, 2, 21)

# A fault here corrupts memory, so it gets a process of its own.
CROWD = """
import os, numpy as np, swerom, swerom.reduction.process
swerom.reduction.process.MOST_POINTS = 24  # for a quick fit
os.sched_getaffinity = lambda _: range(8)
random, times = np.random.default_rng(0), np.linspace(0, 2, 9)
points = random.uniform(0.1, 0.5, (160, 2))
runs = [(1 + b) * np.exp(-a * np.outer(times, [1, 4, 9])) for a, b in points]
model = swerom.fit(runs, times, parameters=dict(zip("ab", points.T)), form="interpolated")
a, b = random.uniform(0.15, 0.45, (2, 4000))
many = model.predict(parameter={"a": a, "b": b}, times=[1.0]).state.values[:, 0]
print(np.abs(many - (1 + b[:, None]) * np.exp(-np.outer(a, [1, 4, 9]))).max())
"""


def test_a_crowd_of_samples_of_the_interpolated_form_is_right():
    environment = os.environ | {"OMP_NUM_THREADS": "8", "OPENBLAS_NUM_THREADS": "1"}
    error = subprocess.check_output([sys.executable, "-c", CROWD], env=environment)
    assert float(error) < 1e-4


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS")


@pytest.mark.parametrize(("allowed", "fewest", "most"), [("1", 0, 0), ("2,1", 1, 2), ("", 3, 8)])
def test_no_more_threads_start_than_are_allowed(allowed, fewest, most, eight_cores, monkeypatch):
    rates = [0.1, 0.2, 0.3, 0.4]
    runs = [np.exp(-rate * np.outer(TIMES, [1, 4])) for rate in rates]
    model = swerom.fit(runs, TIMES, parameters=rates, form="interpolated")
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: started.append(start(self)))
    monkeypatch.setenv("OMP_NUM_THREADS", allowed)
    model.predict(parameter=np.linspace(0.1, 0.4, 400))
    assert fewest <= len(started) <= most


def test_threads_leave_the_filters_of_warnings_alone(eight_cores, monkeypatch):
    """Two threads that each restore the filters can leave all warnings turned off."""
    months = pd.date_range("2000-01-01", periods=60, freq="MS", name="date")
    rain = pd.Series(np.random.default_rng(0).uniform(size=90), name="rain")
    rain.index = pd.date_range("2000-01-01", periods=90, freq="MS", name="date")
    keeps = [0.5, 0.6, 0.7]
    runs = [pd.Series(scipy.signal.lfilter([1], [1, -k], rain[:60]), months) for k in keeps]
    model = swerom.fit(runs, parameters=keeps, inputs=rain, form="linear")
    threads, enter = set(), warnings.catch_warnings.__enter__

    def watched(self):
        threads.add(threading.current_thread())
        return enter(self)

    monkeypatch.setattr(warnings.catch_warnings, "__enter__", watched)
    model.predict(parameter=[0.55, 0.65], inputs=rain, times=["2006-02-01"])
    assert threads == {threading.current_thread()}
