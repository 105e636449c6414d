"""A model: how it is put together, how it answers a query, and its file."""
