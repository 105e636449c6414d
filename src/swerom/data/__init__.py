"""Trajectories, and the space that a model of them works in."""
