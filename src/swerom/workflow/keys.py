"""The keys that decide what reruns. They are worked out from the rules themselves.

A job's key digests its script with all the code that this imports, its wildcards, its params, and
the keys or the content of its inputs. A cached file has the key in its name, so it can be missing
but never stale. An output with a fixed name has the key in its record.
"""

import json
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from swerom.bundle import ROOT
from swerom.exceptions import SweromError
from swerom.workflow.arguments import Code, Given
from swerom.workflow.fingerprint import digest, file_digest
from swerom.workflow.runs.reach import Reach
from swerom.workflow.source_code import code_digest, dependencies
from swerom.workflow.wildcards import Assignment, Chooser, Wildcards

KEY = "[0-9a-f]{12}"
CACHED = re.compile(rf".*-({KEY})\.nc")
# Of a cached file, these say only where it lies. A long simulation begins like a short one.
PLACE = ("experiment", "case", "length", "key")


class Rule(Protocol):
    """What we use of one of Snakemake's `rules`. An input or a param may be a function."""

    input: Mapping[str, object]
    params: Mapping[str, object]
    output: Sequence[str]


class Job(NamedTuple):
    inputs: Mapping[str, Any]
    params: Mapping[str, Any]
    wildcards: Mapping[str, str]

    @property
    def script(self) -> Path:
        return _script(self.params["script"].partition(":")[0])

    @property
    def function(self) -> str:
        """A script that serves several rules has one for each, which is named after a colon."""
        return self.params["script"].partition(":")[2] or "main"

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
        self._of_job: dict[Hashable, str] = {}

    def of_rule(self, rule: Rule, wildcards: Mapping[str, str]) -> str:
        """The key of the job that this rule makes of these wildcards."""
        which = (rule, *sorted(wildcards.items()))
        if which not in self._of_job:
            if not rule.output[0].startswith("results/"):
                raise SweromError("our module cannot take a prefix. Remove it, or use --directory.")
            known = Wildcards(**wildcards)
            if "{key}" in rule.output[0]:
                wildcards = {**wildcards, "key": ""}
            job = Job(_evaluated(rule.input, known), _evaluated(rule.params, known), wildcards)
            self._of_job[which] = self.of_job(job)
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


def assignments(
    inherited: Mapping[str, str],
    fixed: Mapping[str, object],
    one: Callable[[Wildcards], Assignment] | None,
    each: Chooser | None,
) -> Iterator[dict[str, str]]:
    """The wildcards of the jobs that an input asks for. Functions see those known so far."""
    asking = Wildcards(**inherited)
    for chosen in each(asking) if each else [one(asking) if one else {}]:
        known = {**inherited, **{name: str(value) for name, value in chosen.items()}}
        for name, value in fixed.items():
            known[name] = str(value(Wildcards(**known)) if callable(value) else value)
        yield known


def _evaluated(given: Mapping[str, object], wildcards: Wildcards) -> dict[str, object]:
    return {
        name: value(wildcards) if callable(value) else value
        for name, value in given.items()
        if name != "changed"
    }


@cache
def wildcards_of(rule: Rule) -> frozenset[str]:
    return frozenset(re.findall(r"\{(\w+)\}", rule.output[0])) - {"key"}


@cache
def _script(name: str) -> Path:
    return ROOT / name
