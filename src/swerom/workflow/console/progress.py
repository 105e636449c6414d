"""Progress by stage: bars on a terminal, and a line per finished stage elsewhere."""

import sys
import time
from collections import Counter
from collections.abc import Mapping
from datetime import timedelta

from swerom.exceptions import counted

# What a job of the paper takes, in seconds. Only the ratios matter, for the time left.
TYPICAL = {"simulate": 0.6, "svd": 2.5, "project": 0.2, "galerkin": 2, "implicit": 8}
TYPICAL |= {"refine": 4, "imperfect": 10, "solve": 5, "run_elsewhere": 3, "forecasts": 3}
TYPICAL |= dict.fromkeys(("fit", "run"), 0.05)
OTHER = 0.5


class Lines:
    def __init__(self, totals: Mapping[str, int]) -> None:
        self.totals = totals
        self.done = Counter[str]()
        self.began = time.monotonic()
        print(f"Running {counted(sum(totals.values()), 'job')}.", file=sys.stderr, flush=True)

    def advance(self, rule: str) -> None:
        self.done[rule] += 1
        self.show(rule)

    def resize(self, total: int) -> None:
        """A checkpoint has perhaps brought more jobs."""

    def show(self, rule: str) -> None:
        if self.done[rule] == self.totals.get(rule, 0) > 1:
            elapsed = time.monotonic() - self.began
            print(f"{elapsed:5.0f} s  {rule}: {self.done[rule]} done", file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


class Bars(Lines):
    """One bar for the whole, and one for each stage in progress."""

    def __init__(self, totals: Mapping[str, int]) -> None:
        from rich import console, progress  # noqa: PLC0415

        super().__init__(totals)
        columns = ("{task.description}", progress.BarColumn(), progress.MofNCompleteColumn())
        terminal = console.Console(stderr=True)
        self.bars = progress.Progress(
            *columns, "{task.fields[left]}", console=terminal, transient=True, refresh_per_second=4
        )
        self.whole = self.bars.add_task("all stages", total=sum(totals.values()), left="")
        self.stages = {
            rule: self.bars.add_task(f"  {rule}", total=total, visible=False, left="")
            for rule, total in totals.items()
        }
        self.is_known = True  # which jobs are left
        self.bars.start()

    def resize(self, total: int) -> None:
        self.is_known &= total == sum(self.totals.values())
        if not self.is_known:
            self.bars.update(self.whole, total=total, left="")
            for stage in self.stages.values():
                self.bars.update(stage, visible=False)

    def advance(self, rule: str) -> None:
        self.bars.advance(self.whole)
        super().advance(rule)

    def show(self, rule: str) -> None:
        if not self.is_known or rule not in self.totals:
            return
        done = self.done[rule]
        self.bars.update(self.stages[rule], completed=done, visible=done < self.totals[rule])
        share = _work(self.done) / _work(self.totals)
        left = timedelta(seconds=round((time.monotonic() - self.began) * (1 / share - 1)))
        self.bars.update(self.whole, left=f"about {left} left")

    def close(self) -> None:
        self.bars.stop()


def _work(counts: Mapping[str, int]) -> float:
    return sum(count * TYPICAL.get(rule, OTHER) for rule, count in counts.items())
