"""Params that stand for more than their text, so that a key must look behind them."""

import glob
import os
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from swerom.exceptions import SweromError
from swerom.files.readers.listing import files_of, matches_of
from swerom.files.users_code import is_users
from swerom.workflow.fingerprint import changed, file_digest
from swerom.workflow.source_code import code_digest, dependencies, source


@dataclass(frozen=True)
class Code:
    """Code that a script is given by name, as `module:function` or `file.py:function`."""

    text: str

    @staticmethod
    @cache
    def named(text: str) -> "Code":
        """The one that all jobs share, so that its file is looked for once."""
        return Code(text)

    @cached_property
    def path(self) -> Path:
        if is_users(self.text):
            return Path(self.text.rpartition(":")[0])
        if path := source(self.text.partition(":")[0]):
            return path
        raise SweromError(f"{self.text}, which the catalogue names, is no module of swerom.")

    @property
    def files(self) -> set[Path]:
        return dependencies(self.path)[0]

    def content(self) -> object:
        return Path(self.text).name, code_digest(self.path)


@dataclass(frozen=True)
class Given:
    """A user's file, folder or pattern. Where it lies is no part of a result."""

    text: str

    @cached_property
    def files(self) -> list[Path]:
        return self._listed()

    @cached_property
    def size(self) -> int:
        return sum(path.stat().st_size for path in self.files)

    def content(self) -> object:
        return Path(self.text).name, [(path.name, file_digest(path)) for path in self.files]

    def require_same_files(self) -> None:
        if self._listed() != self.files:
            raise changed(self.text)

    def _listed(self) -> list[Path]:
        return files_of(self.text)


class Whole(Given):
    """What a user's reader is given. It may read any file in a folder, and tell them by path.

    Beside a file it may read those with other endings, as `a.data` goes with `a.meta`.
    """

    def content(self) -> object:
        top = os.path.commonpath(matches_of(self.text))
        files = [(os.path.relpath(path, top), file_digest(path)) for path in self.files]
        return Path(self.text).name, files

    def _listed(self) -> list[Path]:
        found: list[Path] = []
        for match in matches_of(self.text):
            walk = os.walk(match, followlinks=True)
            inside = sorted(Path(folder, name) for folder, _, names in walk for name in names)
            beside = sorted(match.parent.glob(f"{glob.escape(match.stem)}.*"))
            found += filter(Path.is_file, [match, *(inside or beside)])
        return list(dict.fromkeys(found))


class Verbatim(Given):
    """One file, whatever it holds or refers to."""

    def _listed(self) -> list[Path]:
        return [Path(self.text)]
