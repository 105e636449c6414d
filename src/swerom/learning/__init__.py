"""The method on snapshots from any solver: fit, save, predict."""
