"""All that a run can read. Its key digests these files, and its folder gets copies of them.

A *name* is a path as seen from the solver's folder, such as `case/mesh` or `../tools/run.sh`.
It is absolute only if the user gave it so and it lies elsewhere. So a project can be moved.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from swerom.exceptions import SweromError
from swerom.workflow.fingerprint import changed, file_digest
from swerom.workflow.runs import MARK, programs

OURS = ("results", ".snakemake")  # in the working folder; they change with every job
# What Python, editors and file managers leave in a folder, also while a run is under way.
LITTER = ("__pycache__", ".*.sw?", "*~", ".#*", "#*#", ".~lock.*", ".DS_Store")

Sources = dict[Path, Path]  # by name, the user's file or folder


def leads_somewhere(text: str, folder: str) -> bool:
    """Whether a text in the command names something in the solver's folder, or leaves it."""
    return os.path.normpath(text).startswith(("/", "..")) or os.path.exists(Path(folder, text))  # noqa: PTH110


@dataclass(frozen=True)
class Reach:
    folder: str  # the solver's, from which its paths count
    listed: tuple[str, ...]  # the templates too
    templates: tuple[str, ...]
    shared: tuple[str, ...]
    named: tuple[str, ...]  # the paths in the command
    output: str

    @cached_property
    def home(self) -> Path:
        return Path(self.folder).resolve()

    @cached_property
    def copied(self) -> Sources:
        """Each file and folder, with links followed. A folder comes before what it holds."""
        return self._walked()

    @cached_property
    def files(self) -> list[Path]:
        return list(self.keyed.values())

    @cached_property
    def keyed(self) -> Sources:
        """The copied files, and the programs that run in place but are the user's own."""
        own = {name: self.source(name) for name in self._names if not self._is_installed(name)}
        own.pop(Path(self.output), None)
        return {name: path for name, path in (own | self.copied).items() if os.path.isfile(path)}  # noqa: PTH113

    @cached_property
    def to_fill_in(self) -> Sources:
        """The files of the templates. What all runs share cannot differ between them."""
        roots = [self.source(self.name_of(text)) for text in self.templates]
        return {
            name: path
            for name, path in self.copied.items()
            if any(map(path.is_relative_to, roots)) and path.is_file() and not self.is_shared(name)
        }

    @property
    def folders_in_place(self) -> list[Path]:
        """Those that the command names, but that are neither copied nor in the key."""
        return [name for name in self._names if self.stays_in_place(name) and os.path.isdir(name)]  # noqa: PTH112

    def content(self) -> object:
        return self._digests

    @cached_property
    def _digests(self) -> object:
        """Its form is fixed: any change to it would repeat every user's runs."""
        names = sorted(self.keyed, key=str)
        return [(str(name), [(name.name, file_digest(self.keyed[name]))]) for name in names]

    def require_same_files(self) -> None:
        if differing := self._walked().keys() ^ self.copied.keys():
            raise changed(self.source(min(differing)))

    def name_of(self, text: str | Path) -> Path:
        path = Path(os.path.normpath(self.home / text))
        if not Path(text).is_absolute():
            return Path(os.path.relpath(path, self.home))
        for spelling in (path, Path(os.path.realpath(path.parent), path.name)):
            if spelling.is_relative_to(self.home):
                return spelling.relative_to(self.home)
        return path

    def source(self, name: Path) -> Path:
        return Path(os.path.normpath(self.home / name))

    def is_declared(self, path: Path) -> bool:
        return any(map(path.is_relative_to, self._declared))

    def is_shared(self, name: Path) -> bool:
        return any(map(self.source(name).is_relative_to, self._shared))

    def stays_in_place(self, name: Path) -> bool:
        """Whether a path in the command leads to the original, and not into the run's folder."""
        source = self.source(name)
        if self._is_installed(name):
            return True
        if programs.is_compiled(source):  # it may load libraries from beside it
            return not any(folder in source.parents for folder in self._declared)
        if self._is_foreign(name):  # such as a scratch folder
            return programs.is_launcher(source) or not os.path.isfile(source)  # noqa: PTH113
        return False

    @cached_property
    def _names(self) -> list[Path]:
        return [self.name_of(text) for text in self.named]

    @cached_property
    def _shared(self) -> list[Path]:
        return [self.source(self.name_of(text)) for text in self.shared]

    @cached_property
    def _declared(self) -> list[Path]:
        return [self.source(self.name_of(text)) for text in (*self.listed, *self.shared)]

    @cached_property
    def _project(self) -> Path:
        """The working folder, unless the solver's lies elsewhere."""
        return Path.cwd() if self.home.is_relative_to(Path.cwd()) else self.home

    def _is_foreign(self, name: Path) -> bool:
        """Given by an absolute path, and neither in the project nor listed."""
        is_inside = name.is_relative_to(Path.cwd()) or self.is_declared(name)
        return name.is_absolute() and not is_inside

    def _is_installed(self, name: Path) -> bool:
        """Like a program on the PATH, it is no part of the key: an upgrade repeats no run."""
        source = self.source(name)
        if not programs.is_program(source):
            return False
        in_system = self._is_foreign(name) and programs.is_in_system(source)
        return in_system or programs.is_in_python_environment(source)

    @cached_property
    def _roots(self) -> Sources:
        names = [self.name_of(text) for text in (*self.listed, *self.shared)]
        for name in self._names:
            # In a command, `.` and `..` stand for the run's own folder and the one above.
            if not self.stays_in_place(name) and not self.home.is_relative_to(self.source(name)):
                names.append(name)
        roots = {name: self.source(name) for name in names}
        for name, source in list(roots.items()):
            for relative, path in programs.needed_by(source, self._project).items():
                roots.setdefault(self.name_of(name.parent / relative), path)
        return roots

    def _is_old_result(self, name: Path) -> bool:
        """It must not pass for the run's. But a solver may write into a folder that it is given."""
        if name not in (Path(self.output), Path(MARK)):
            return False
        return not (self.source(name) in self._declared and self.source(name).is_dir())

    def _walked(self) -> Sources:
        try:
            return dict(pair for root in self._roots.items() for pair in self._walk(*root, ()))
        except OSError as error:
            raise SweromError(f"{error.filename}: {error.strerror}.") from error

    def _walk(
        self, name: Path, source: Path, above: tuple[Path, ...]
    ) -> Iterator[tuple[Path, Path]]:
        if self._is_old_result(name) or (above and any(map(name.match, LITTER))):
            return
        if os.path.isfile(source):  # noqa: PTH113
            yield name, source
        elif os.path.isdir(source):  # noqa: PTH112
            real = source.resolve()
            loops = any(folder.is_relative_to(real) for folder in above)
            if loops or real in [Path(ours).resolve() for ours in OURS]:
                return
            yield name, source
            for path in sorted(source.iterdir()):
                yield from self._walk(self.name_of(name / path.name), path, (*above, real))
