"""Model reduction on plain arrays, time first. It knows nothing of shallow water or files."""
