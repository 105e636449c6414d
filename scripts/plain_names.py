"""An experiment's cached files under plain names."""

from pathlib import Path

from swerom.files.atomic import keep_only, link, write_text


def name_file(cached: str, plain: str) -> None:
    """A second, plain name for a cached file."""
    link(cached, plain)


def list_files(files: list[str], listing: str) -> None:
    """The files that a config puts in a folder. Those of earlier configs are removed."""
    keep_only(files, Path(listing).with_suffix(""), "*.nc")
    write_text(listing, "".join(f"{Path(path).name}\n" for path in files))
