"""What a criterion found, as plain data that a model or a forecast can carry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from swerom.catalogue import FORMS


class Row(NamedTuple):
    """A form's best candidate. Errors are relative to that of the mean."""

    form: str
    choice: Mapping[str, Any]
    error: float | None  # None if the form was not tried
    by_lead: Sequence[float]
    reason: str  # why it was passed over, if it was


@dataclass(frozen=True)
class Ranking:
    leads: Sequence[float]  # times since the last snapshot that a run was given
    rows: Sequence[Row]
    criterion: str = "backtest"
    seconds: Mapping[str, float] = field(default_factory=dict, compare=False)  # per form and run

    def to_data(self) -> list[Any]:
        """Without the timings, so that the same data give the same file."""
        return [self.leads, self.rows, self.criterion]

    @classmethod
    def from_data(cls, data: Sequence[Any]) -> "Ranking":
        leads, rows, *criterion = data
        return cls(leads, [Row(*row) for row in rows], *criterion)

    def row(self, form: str) -> Row:
        return next(row for row in self.rows if row.form == form)

    def table(self, chosen: str) -> str:
        """The best first, and those passed over last."""
        lines = [f"  {self.criterion:<19}{'error':<10}{'one run':<10}"]
        for row in sorted(self.rows, key=lambda row: (row.error is None, row.error)):
            mark, label = "*" if row.form == chosen else " ", FORMS[row.form].label
            error = "-" if row.error is None else f"{row.error:.2e}"
            notes = [f"{key} {row.choice[key]}" for key in ("rank", "delays") if key in row.choice]
            if row.form in ("continuous", "discrete") and row.choice:
                notes.append(" + ".join(row.choice["terms"]))
            if "members" in row.choice:
                notes.append(f"averaged with {row.choice['members'] - 1} close to it")
            cost = f"{1e3 * self.seconds[row.form]:.2f} ms" if row.form in self.seconds else "-"
            notes += [f"passed over: {row.reason}"] if row.reason else []
            lines.append(f"{mark} {label:<19}{error:<10}{cost:<9} {', '.join(notes)}")
        return "\n".join(line.rstrip() for line in lines)
