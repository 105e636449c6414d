"""Tasks, and the keys that decide what reruns.

A task's key digests its arguments, its code, its libraries and the keys of its inputs. A cached
file has its key in its name, so it can be missing but never stale. An output with a fixed name
depends instead on a small recipe file, which has the key in its name.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from swerom.pipeline.fingerprint import code_digest, digest, file_digest

CACHE = "results/cache"


@dataclass(frozen=True)
class Code:
    """An argument that is a function, named `module:function`."""

    name: str


@dataclass(frozen=True)
class Given:
    """An argument that is a file which no task makes."""

    path: str | Path


class Cost(NamedTuple):
    """Estimates, for the scheduler and the disk check."""

    memory: float = 0  # bytes, beyond the interpreter's
    flops: float = 0
    disk: float = 1e5  # bytes
    threads: int = 1  # follows the problem and never --cores, as BLAS rounds by thread count


@dataclass(frozen=True, eq=False)
class Task:
    rule: str
    name: str  # the value of the rule's one wildcard
    key: str
    outputs: tuple[str, ...]
    arguments: dict[str, Any]
    needs: tuple["Task", ...]
    cost: Cost
    stage: Code

    @property
    def is_cached(self) -> bool:
        return self.outputs[0].startswith(CACHE)

    @property
    def is_recipe(self) -> bool:
        return self.rule == "recipe"

    def call(self) -> dict[str, Any]:
        """What a worker needs to know, as JSON."""
        plain = json.loads(json.dumps(self.arguments, default=_for_worker))
        return {"stage": self.stage.name, "outputs": self.outputs, "arguments": plain}


class Graph:
    """All tasks of a run, by rule and name."""

    def __init__(self) -> None:
        self.tasks: dict[tuple[str, str], Task] = {}

    def cached(self, stage: str, label: str, cost: Cost, free: str = "", **arguments: Any) -> Task:
        """A task whose result is a NetCDF file in the cache. Its rule is its stage's function.

        The argument named by `free` stays out of the key, and must show in the label.
        """
        rule, (key, needs) = stage.partition(":")[2], _identify(stage, arguments, free)
        name = f"{label}-{key}"
        return self._add(
            stage, rule, name, key, [f"{CACHE}/{rule}/{name}.nc"], arguments, needs, cost
        )

    def final(
        self,
        stage: str,
        name: str,
        outputs: list[str],
        /,
        cost: Cost | None = None,
        rule: str = "",
        **arguments: Any,
    ) -> Task:
        """A task whose results have fixed names."""
        rule, (key, needs) = rule or stage.partition(":")[2], _identify(stage, arguments)
        label = f"{rule}/{name}/{key}"
        path = f"{CACHE}/recipe/{label}.json"
        details = json.loads(json.dumps({"stage": stage, **arguments}, default=_for_record))
        recipe = self._add("recipe:recipe", "recipe", label, key, [path], details, (), Cost())
        return self._add(
            stage, rule, name, key, outputs, arguments, (*needs, recipe), cost or Cost()
        )

    def _add(
        self,
        stage: str,
        rule: str,
        name: str,
        key: str,
        outputs: list[str],
        arguments: dict[str, Any],
        needs: tuple[Task, ...],
        cost: Cost,
    ) -> Task:
        code = Code(f"swerom.stages.{stage}")
        task = Task(rule, name, key, tuple(outputs), arguments, needs, cost, code)
        return self.tasks.setdefault((rule, name), task)


def upstream(tasks: Iterable[Task]) -> Iterator[Task]:
    """The tasks, and all that they depend on."""
    seen, pending = set(), list(tasks)
    while pending:
        if (task := pending.pop()) not in seen:
            seen.add(task)
            pending += task.needs
            yield task


def _identify(
    stage: str, arguments: dict[str, Any], free: str = ""
) -> tuple[str, tuple[Task, ...]]:
    needs: dict[Task, None] = {}

    def content(value: Task | Code | Given) -> str:
        if isinstance(value, Task):
            needs[value] = None
            return value.key
        if isinstance(value, Code):
            return f"{value.name} {code_digest(value.name.partition(':')[0])}"
        return file_digest(value.path)

    keyed = {name: value for name, value in arguments.items() if name != free}
    text = json.dumps([Code(f"swerom.stages.{stage}"), keyed], sort_keys=True, default=content)
    return digest(text), tuple(needs)


def _for_worker(value: Task | Code | Given) -> str:
    if isinstance(value, Task):
        return value.outputs[0]
    return value.name if isinstance(value, Code) else str(value.path)


def _for_record(value: Task | Code | Given) -> str:
    """A given file's folder is no part of a result."""
    return Path(value.path).name if isinstance(value, Given) else _for_worker(value)
