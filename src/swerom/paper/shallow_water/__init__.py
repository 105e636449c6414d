"""The full-order model. It knows nothing of regression or files."""
