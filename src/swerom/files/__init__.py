"""Files: our own, which are versioned and written atomically, and the readers of other people's."""
