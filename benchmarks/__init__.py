"""swerom beside plain programs. Run `envs/run python -m benchmarks`."""
