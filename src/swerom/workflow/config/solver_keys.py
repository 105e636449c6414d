"""The section `solver`: a user's command or steps, and what a run of them needs."""

import math
import re
import shlex
from pathlib import Path
from typing import Self, TypeAlias

from pydantic import Field, model_validator

from swerom.reduction.points import Point
from swerom.workflow.config import values
from swerom.workflow.config.sections import FaultAt, Reading
from swerom.workflow.runs.command import placeholders_in
from swerom.workflow.solver import Call

Step: TypeAlias = str | tuple[str, ...]  # a line, or its words

# In minutes.
UNLIMITED = 24 * 60 - 10  # what a run without a time limit asks for. Many partitions allow a day
GRACE = 2  # what one with a limit asks for besides, to copy its files and to be stopped


class Solver(Reading):
    command: Step | None = Field(
        default=None, description="With {NAME} for a parameter, and {output}."
    )
    steps: tuple[Step, ...] = Field(default=(), description="Or several, which run in turn.")
    folder: str = Field(
        default=".", description="Where its paths count from; by default its config's."
    )
    files: values.Paths = Field(default=(), description="Each run gets its own copies.")
    templates: values.Paths = Field(default=(), description="Likewise, with {{ NAME }} filled in.")
    shared: values.Paths = Field(
        default=(), description="Large and only read: one copy for all runs."
    )
    output: str = Field(default="run.nc", description="The file or folder that it writes.")
    time_limit: values.Seconds | None = Field(
        default=None, description="Per run, such as 90s or 2h."
    )
    tasks: int = Field(default=1, ge=1, description="MPI ranks per run, as {tasks}.")
    threads: int = Field(default=1, ge=1, description="Per rank, as {threads}.")
    memory: values.Megabytes = Field(default=1000, description="Per run, such as 500MB or 4GB.")

    @property
    def key(self) -> str:
        """The one that holds its commands."""
        return "steps" if self.steps else "command"

    @property
    def commands(self) -> list[list[str]]:
        """The words of each step."""
        steps = self.steps or (self.command or "",)
        return [shlex.split(step) if isinstance(step, str) else list(step) for step in steps]

    @property
    def placeholders(self) -> list[str]:
        return [name for words in self.commands for word in words for name in placeholders_in(word)]

    @property
    def minutes(self) -> int:
        """That a run asks a cluster for."""
        return GRACE + math.ceil(self.time_limit / 60) if self.time_limit else UNLIMITED

    def call(self, point: Point) -> Call:
        return Call(
            steps=self.commands,
            point=point,
            folder=self.folder,
            files=self.files,
            templates=self.templates,
            shared=self.shared,
            output=self.output,
            tasks=self.tasks,
            threads=self.threads,
            time_limit=self.time_limit,
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.steps and self.command is not None:
            raise FaultAt("steps", "takes the place of command. Give only one of them.")
        if not self.steps and self.command is None:
            raise FaultAt("command", "is required. Or give several, as steps.")
        self._check_commands()
        for key in ("files", "templates", "shared"):
            for path in (Path(self.folder, name) for name in getattr(self, key)):
                if not path.exists():
                    raise FaultAt(key, f"there is no file {path}.")
        output = Path(self.output)
        if not output.parts or output.is_absolute() or ".." in output.parts:
            raise FaultAt("output", "must be a name inside the run's own folder, such as run.nc.")
        return self

    def _check_commands(self) -> None:
        try:
            commands = self.commands
            _ = self.placeholders
        except ValueError as error:
            raise FaultAt(
                self.key, f"cannot be read: {error}. For a brace itself, write two."
            ) from error
        if not all(commands):
            raise FaultAt(self.key, "has an empty one." if self.steps else "is empty.")
        for word in (word for words in commands for word in words):
            if re.fullmatch(r"\d?[<>|&;]+(&\d)?", word):
                raise FaultAt(
                    self.key,
                    f"runs without a shell, so {word} means nothing. Use steps, or a script.",
                )
