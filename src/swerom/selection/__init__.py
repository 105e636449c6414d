"""Choosing among the candidates that forms offer."""
