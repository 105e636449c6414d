"""Our own files: written atomically, and versioned."""
