"""One opener per container: `(path, options, stack) -> Source`. `formats.py` lists them."""
