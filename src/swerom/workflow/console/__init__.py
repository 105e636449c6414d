"""What a run of the workflow prints: its progress, and at the end its result."""
