"""What goes into a study's archive, and its config as it reads there.

The user's files keep their places below the deepest folder that holds them all, and the config
moves to that folder. So a path is usually written as it was. Any other is made relative.
"""

import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from swerom.bundle import PACKAGE, PARTS, ROOT
from swerom.files.studies import shown
from swerom.files.users_code import is_users
from swerom.workflow.arguments import Code, Given, Verbatim, Whole
from swerom.workflow.config.experiment import Sweep
from swerom.workflow.config.plan import Plan
from swerom.workflow.config.point_values import split_columns
from swerom.workflow.config.values import as_list
from swerom.workflow.runs.reach import LITTER, Reach

Keys = tuple[str, ...]  # that lead to a value in an experiment, as ("solver", "files")

NO_PATHS = {"label", "variables", "variable", "time", "output", "missing"}  # whatever they hold
OF_SOLVER = {"command", "steps", "files", "templates", "shared"}  # these count from its folder


@dataclass(frozen=True)
class Packing:
    plan: Plan
    name: str  # of the experiment

    def param(self) -> dict[str, object]:
        """For `scripts/archive.py`. Each file and folder has its place below the user's folder."""
        _, varied, experiment = self.plan.variants[self.name][0]
        reference = experiment.reference
        has_reference = reference is not None and Path(reference).is_file()
        return {
            "config": json.dumps(self._rewritten(self._typed, ())),  # as text, its order counts
            "files": {self._moved(path): Verbatim(str(path)) for path in self._files},
            "folders": sorted(map(self._moved, self._folders)),
            "reference": Verbatim(str(reference)) if has_reference else None,
            "keys": list(varied),
            "tolerance": experiment.tolerance,
            "renamed": list(self._renamed()),
            "swerom": {place: Verbatim(str(path)) for place, path in _own_files()},
        }

    @cached_property
    def _typed(self) -> dict[str, Any]:
        """The experiment, with the keys that were given at the top level in place of its own."""
        written = self.plan.written.keys
        top = {key: written[key] for key in Sweep.model_fields if key in written}
        top = top if self.name in self.plan.chosen else {}
        own = {**written["experiments"][self.name], **top}
        own.pop("reference", None)
        if vary := {k: as_list(v) for k, v in own.pop("vary", {}).items() if k not in top}:
            own["vary"] = vary
        return own

    def _renamed(self) -> Iterator[tuple[str, str, str]]:
        """Each varied value that reads otherwise in the archive: its key, and both its cells."""
        for key, values in self._typed.get("vary", {}).items():
            for value in values:
                after = self._rewritten(value, tuple(key.split(".")))
                if after != value:
                    yield key, shown([(key, value)])[key], shown([(key, after)])[key]

    def _rewritten(self, value: Any, keys: Keys) -> Any:
        if isinstance(value, Mapping):
            return {key: self._rewritten(item, _deeper(keys, key)) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._rewritten(item, keys) for item in value]
        if not isinstance(value, str):
            return value
        if keys == ("solver", "folder"):
            return self._moved(Path(value).resolve())
        if _is_solvers(keys):
            return self._relative_to_solver(value)
        if not (typed := self._path_in(value, keys)):
            return value
        return self._moved(self._place(typed)) + value.removeprefix(typed)

    def _relative_to_solver(self, text: str) -> str:
        """Its paths may be absolute, and lie inside longer words."""
        for reach in self._reaches:
            places = {reach.home, *reach.copied.values(), *reach.keyed.values()}
            for place in sorted(map(str, places), key=len, reverse=True) if "/" in text else ():
                if place in text:
                    relative = os.path.join(".", os.path.relpath(place, reach.home))  # noqa: PTH118
                    whole_path = rf"(?<![\w./-]){re.escape(place)}(?![\w.-])"
                    text = re.sub(whole_path, relative.replace("\\", r"\\"), text)
        return text

    def _path_in(self, text: str, keys: Keys) -> str | None:
        """The file, folder or pattern that a value names, as it was typed."""
        typed = text.rpartition(":")[0] if is_users(text) else text
        if typed not in self.plan.written.found_in:
            typed, _ = split_columns(text)
        is_path = typed in self.plan.written.found_in and keys[-1] not in NO_PATHS
        return typed if is_path and not _is_solvers(keys) else None

    def _place(self, typed: str) -> Path:
        folder = self.plan.written.found_in[typed].resolve()
        path = folder / Path(typed).expanduser()
        # After a link, `..` leads elsewhere than it seems to.
        real = path.parent.resolve() / path.name if ".." in path.parts else path
        return Path(os.path.normpath(real))

    def _moved(self, path: Path) -> str:
        return os.path.relpath(path, self._top)

    @cached_property
    def _named(self) -> list[tuple[str, bool]]:
        """Each path as it was typed, and whether it is that of Python code."""
        found = ((self._path_in(text, keys), text) for text, keys in _texts(self._typed, ()))
        return [(typed, is_users(text)) for typed, text in found if typed]

    @cached_property
    def _reaches(self) -> list[Reach]:
        experiments = (variant.experiment for variant in self.plan.variants[self.name])
        calls = (
            each.solver.call(point)
            for each in experiments
            if each.solver
            for point in each.points["train"] + each.points["test"]
        )
        return list(dict.fromkeys(call.reach for call in calls))

    @cached_property
    def _files(self) -> list[Path]:
        readings = (variant.experiment.reading for variant in self.plan.variants[self.name])
        has_reader = any(reading and reading.reader for reading in readings)
        files = {path for reach in self._reaches for path in reach.files}
        for typed, is_code in self._named:
            place = str(self._place(typed))
            if is_code:
                files |= {path for path in Code(f"{place}:").files if PACKAGE not in path.parents}
            else:
                files.update((Whole if has_reader else Given)(place).files)
        return sorted(Path(os.path.normpath(path)) for path in files)

    @cached_property
    def _folders(self) -> set[Path]:
        """A solver may need one that is empty."""
        copied = (path for reach in self._reaches for path in (reach.home, *reach.copied.values()))
        return set(filter(Path.is_dir, copied))

    @cached_property
    def _top(self) -> Path:
        relative = (typed for typed, _ in self._named if not Path(typed).expanduser().is_absolute())
        origins = [self.plan.written.found_in[typed].resolve() for typed in relative]
        folders = [*origins, *self._folders, *(path.parent for path in self._files)]
        return Path(os.path.commonpath(folders or [Path.cwd()]))


def _deeper(keys: Keys, key: object) -> Keys:
    """A varied key counts as the key itself."""
    return () if (*keys, key) == ("vary",) else (*keys, *str(key).split("."))


def _is_solvers(keys: Keys) -> bool:
    return keys[0] == "solver" and (len(keys) == 1 or keys[1] in OF_SOLVER)


def _texts(value: object, keys: Keys) -> Iterator[tuple[str, Keys]]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _texts(item, _deeper(keys, key))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _texts(item, keys)
    elif isinstance(value, str):
        yield value, keys


def _own_files() -> Iterator[tuple[str, Path]]:
    """swerom itself, each file with its place in a checkout."""
    tops = {"src/swerom": PACKAGE} | {part: ROOT / part for part in PARTS}
    for place, top in tops.items():
        for path in sorted(top.rglob("*")) if top.is_dir() else [top]:
            below = path.relative_to(top)
            parts = map(Path, below.parts)
            is_litter = any(part.match(junk) for part in parts for junk in (*LITTER, "bundled"))
            if path.is_file() and not is_litter:
                yield str(place / below), path
