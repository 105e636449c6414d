"""A second, plain name for a cached file."""

from swerom.files.atomic import link


def main(cached: str, plain: str) -> None:
    link(cached, plain)
