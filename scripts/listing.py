"""The names of the files that a config puts in a folder. Those of earlier configs are removed."""

from pathlib import Path

from swerom.files.atomic import keep_only, write_text


def main(files: list[str], listing: str) -> None:
    keep_only(files, Path(listing).with_suffix(""), "*.nc")
    write_text(listing, "".join(f"{Path(path).name}\n" for path in files))
