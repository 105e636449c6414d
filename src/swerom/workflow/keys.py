"""The keys that decide what reruns. They are worked out from the rules themselves.

A job's key digests its script with all the code that this imports, its wildcards, its params, and
the keys or the content of its inputs. A cached file has the key in its name, so it can be missing
but never stale. An output with a fixed name has the key in its record.
"""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from swerom.bundle import ROOT
from swerom.exceptions import SweromError
from swerom.workflow.arguments import Code, Given
from swerom.workflow.fingerprint import digest, file_digest
from swerom.workflow.runs.reach import Reach
from swerom.workflow.source_code import code_digest, dependencies

KEY = "[0-9a-f]{12}"
CACHED = re.compile(rf".*-({KEY})\.nc")
# Of a cached file, these say only where it lies. A long simulation begins like a short one.
PLACE = ("experiment", "case", "length", "key")

Rule = Any  # one of Snakemake's `rules`
Chooser = Callable[[Any], Any] | None


class Job(NamedTuple):
    inputs: Mapping[str, Any]
    params: Mapping[str, Any]
    wildcards: Mapping[str, str]

    @property
    def script(self) -> Path:
        return _script(self.params["script"])

    @property
    def code(self) -> list[Path]:
        """A user's solver has no script: our code must not rerun it."""
        return [self.script] if "script" in self.params else []

    def named(self) -> list[Code | Given | Reach]:
        found: list[Code | Given | Reach] = []
        json.dumps(self.params, default=found.append)
        return found


class Keys:
    def __init__(self) -> None:
        self.of_file: dict[str, str] = {}
        self._of_job: dict[tuple[Any, ...], str] = {}

    def of_rule(self, rule: Rule, wildcards: Mapping[str, str]) -> str:
        """The key of the job that this rule makes of these wildcards."""
        which = (rule, *sorted(wildcards.items()))
        if which not in self._of_job:
            if not rule.output[0].startswith("results/"):
                raise SweromError("our module cannot take a prefix. Remove it, or use --directory.")
            known, cached = (
                SimpleNamespace(**wildcards),
                {"key": ""} if "{key}" in rule.output[0] else {},
            )
            inputs, params = (
                {n: v(known) if callable(v) else v for n, v in part.items() if n != "changed"}
                for part in (rule.input, rule.params)
            )
            self._of_job[which] = self.of_job(Job(inputs, params, {**wildcards, **cached}))
        return self._of_job[which]

    def of_job(self, job: Job) -> str:
        inputs = {
            name: [self.of_file.get(p) or file_digest(Path(p)) for p in paths_in([paths])]
            for name, paths in job.inputs.items()
        }
        wildcards = {
            n: text
            for n, text in job.wildcards.items()
            if n not in PLACE or "key" not in job.wildcards
        }
        parts = [list(map(code_digest, job.code)), inputs, job.params, wildcards]
        return digest(json.dumps(parts, sort_keys=True, default=lambda value: value.content()))

    def sources(self, job: Job) -> set[Path]:
        """The files behind a job's key that no rule makes."""
        given = (Path(path) for path in paths_in(job.inputs.values()) if path not in self.of_file)
        return set(given).union(
            *(dependencies(path)[0] for path in job.code), *(named.files for named in job.named())
        )


def paths_in(items: Iterable[Any]) -> list[str]:
    return [path for item in items for path in ([item] if isinstance(item, str) else item)]


def choices(
    inherited: Mapping[str, str], fixed: Mapping[str, Any], one: Chooser, each: Chooser
) -> Iterable[dict[str, str]]:
    """The wildcards of the jobs that an input asks for. Functions see those known so far."""
    w = SimpleNamespace(**inherited)
    for choice in each(w) if each else [one(w) if one else {}]:
        known = {**inherited, **{name: str(value) for name, value in choice.items()}}
        for name, value in fixed.items():
            known[name] = str(value(SimpleNamespace(**known)) if callable(value) else value)
        yield known


@cache
def wildcards_of(rule: Rule) -> frozenset[str]:
    return frozenset(re.findall(r"\{(\w+)\}", rule.output[0])) - {"key"}


@cache
def _script(name: str) -> Path:
    return ROOT / name
