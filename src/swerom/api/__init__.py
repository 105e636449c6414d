"""`fit` and `forecast`: the steps from snapshots to a model, in a row."""
