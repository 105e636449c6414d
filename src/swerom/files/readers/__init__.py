"""Other people's snapshot files."""
