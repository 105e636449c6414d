"""The paper: its full model, and the comparison with its numbers."""
