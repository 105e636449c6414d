"""The paper: its layout, the comparison with its numbers, and its claims."""
