"""The folder in which one run works. It stands for the solver's folder, and holds only copies."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from swerom.exceptions import SweromError
from swerom.files.readers.listing import files_of
from swerom.workflow.fingerprint import digest
from swerom.workflow.runs import MARK
from swerom.workflow.runs.command import Values
from swerom.workflow.runs.reach import Reach
from swerom.workflow.runs.shared import is_intact, link_shared
from swerom.workflow.runs.templates import fill_in

ABOVE = ".above"  # stands for a folder above the solver's, if a path leads there
WITNESSES = ".shared"  # a second link to each shared file, since a solver may remove the first

Stamps = dict[Path, tuple[int, ...]]  # of each copy, what a write would change


@dataclass(frozen=True)
class Workspace:
    run: Path  # the run's folder. It is never renamed, as outputs may hold absolute paths
    reach: Reach

    @cached_property
    def folder(self) -> Path:
        """Where the solver starts: deep enough in the run's folder that no `..` leads out of it."""
        named = map(self.reach.name_of, self.reach.named)
        names = [*self.reach.copied, *(n for n in named if not self.reach.stays_in_place(n))]
        height = max((self._relative(name).parts.count("..") for name in names), default=0)
        if height == 0:
            return self.run
        return self.run.joinpath(ABOVE, *self.reach.home.parts[-height:])

    @property
    def output(self) -> Path:
        return self.folder / self.reach.output

    def place(self, text: str) -> str | None:
        """Where this run finds a path of the command; None if the text can stay as it is."""
        name = self.reach.name_of(text)
        if self.reach.stays_in_place(name):
            return None if name.is_absolute() else str(self.reach.source(name))
        if name in self.reach.copied or Path(text).parts[:1] in [("/",), ("..",)]:
            return str(self._path(name))
        return None

    def fill(self, values: Values) -> Stamps:
        """Make the copies, and fill in the templates."""
        self.folder.mkdir(parents=True)
        for text in filter(self.place, self.reach.named):
            name = self.reach.name_of(text)
            if not self.reach.stays_in_place(name) and self.reach.source(name).parent.is_dir():
                self._path(name).parent.mkdir(parents=True, exist_ok=True)  # as for ../logs/new
        for name, source in self.reach.copied.items():
            self._copy(name, source)
        for name in self.reach.to_fill_in:
            fill_in(self._path(name), values)
        return {path: _stamp(path) for path in map(self._path, self.reach.copied)}

    def spoiled(self) -> list[Path]:
        """The shared files that this run, or one beside it, has written to."""
        return [name for name, witness in self._witnesses.items() if not is_intact(witness)]

    def written(self, stamps: Stamps) -> list[Path]:
        """The files of the output, without copies that are as they were."""
        found = [self.output]
        if not self.output.exists():
            found = list(self.folder.glob(self.reach.output))
        files = (file for path in found for file in (path, *path.rglob("*")) if file.is_file())
        return [file for file in files if stamps.get(file) != _stamp(file)]

    def tidy(self, stamps: Stamps) -> None:
        """Keep only what the solver wrote, and the copies that its output refers to."""
        needed = {path.resolve() for path in _referred_to(self.written(stamps))}
        for folder in [self.run / WITNESSES, *self.run.rglob("__pycache__")]:
            shutil.rmtree(folder, ignore_errors=True)
        for path, stamp in stamps.items():
            with suppress(OSError):  # the solver has removed it
                if path.is_file() and _stamp(path) == stamp and path.resolve() not in needed:
                    path.unlink()
        for inner, _, _ in os.walk(self.run, topdown=False):
            with suppress(OSError):  # only an empty one goes
                Path(inner).rmdir()
        if self.folder != self.run and self.folder.exists():
            for path in self.folder.iterdir():
                if path.name != MARK:
                    (self.run / path.name).symlink_to(path.relative_to(self.run))

    def _copy(self, name: Path, source: Path) -> None:
        path = self._path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            return
        if source.is_dir():
            path.mkdir()
        elif name in self._witnesses:
            self._witnesses[name].parent.mkdir(exist_ok=True)
            link_shared(source, [path, self._witnesses[name]])
        else:
            shutil.copyfile(source, path)
            original = source.stat()
            os.utime(path, ns=(original.st_atime_ns, original.st_mtime_ns))  # `make` goes by it
            path.chmod(stat.S_IMODE(original.st_mode) | stat.S_IWUSR)

    @cached_property
    def _witnesses(self) -> dict[Path, Path]:
        files = (name for name in self.reach.copied if name in self.reach.keyed)
        shared = filter(self.reach.is_shared, files)
        return {name: self.run / WITNESSES / digest(str(self._path(name))) for name in shared}

    def _relative(self, name: Path) -> Path:
        return Path(os.path.relpath(self.reach.source(name), self.reach.home))

    def _path(self, name: Path) -> Path:
        return Path(os.path.normpath(self.folder / self._relative(name)))


def _stamp(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _referred_to(files: list[Path]) -> Iterator[Path]:
    """An XDMF file, say, may take its mesh from one of the copies."""
    for file in files:
        yield file
        with suppress(SweromError):  # reading the run will report it
            yield from files_of(file)
