"""The paper's claims, each tested on our results."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from swerom.files.tables import Row, where
from swerom.labels import LABELS

Errors = Mapping[str, tuple[Sequence[Row], int]]  # per experiment: all rows, and its top rank

INFERRED = ("tikhonov", "tqr")
UNSEEN_FACTOR = 2.0  # our reading of "holds": the test error is within this factor of training's
SAME_ERROR = 0.02


class Claim(NamedTuple):
    statement: str
    test: str  # what we take it to mean
    columns: tuple[str, ...]
    cases: list[tuple[tuple[Any, ...], bool]]  # the evidence, and whether the claim holds there
    remark: str = ""

    @property
    def held(self) -> int:
        return sum(holds for _, holds in self.cases)

    @property
    def verdict(self) -> str:
        if not self.cases:
            return "not tested"
        return {0: "does not hold", len(self.cases): "holds"}.get(self.held, "holds in part")


def beats_pod_in_training(errors: Errors) -> Claim:
    cases = []
    for name, (rows, top) in errors.items():
        pod = {row["rank"]: row["train_error"] for row in where(rows, method="pod")}
        for method in INFERRED if pod else ():
            ours = {row["rank"]: row["train_error"] for row in where(rows, method=method)}
            if ours:
                wins = sum(_below(ours[rank], pod[rank]) for rank in ours)
                cells = (name, LABELS[method], f"{wins} of {len(ours)}", ours[top], pod[top])
                cases.append((cells, wins == len(ours)))
    return Claim(
        "Inference beats intrusive POD in training.",
        "Its training error is below POD's at every rank.",
        ("experiment", "method", "ranks won", "error at the top rank", "POD's"),
        cases,
    )


def predicts_better(errors: Errors, fields: Mapping[str, Mapping[str, Any]]) -> Claim:
    cases = []
    for name, maps in fields.items():
        if len(maps["time"]) == 1:  # the experiment ends with its training
            continue
        last = maps["field"][:, -1]
        largest = dict(zip(maps["method"], np.abs(last - last[0]).max(axis=(1, 2)), strict=True))
        quantity = maps["settings"]["quantity"].replace("_", " ")
        measure = f"largest error of the {quantity} at t = {maps['time'][-1]:g}"
        rows, top = errors[name]
        whole = {row["method"]: row["forecast_error"] for row in where(rows, rank=top)}
        for what, found in ((measure, largest), ("relative error of the whole forecast", whole)):
            for method in (m for m in INFERRED if m in found and "pod" in found):
                cells = (name, LABELS[method], what, found[method], found["pod"])
                cases.append((cells, _below(found[method], found["pod"])))
    return Claim(
        "Inference predicts better than POD past the training window.",
        "At the top rank, its error is below POD's.",
        ("experiment", "method", "measure", "inference", "POD"),
        cases,
        "The authors argue from one plotted field at the last time. The whole state over the whole"
        " forecast is our own, stricter measure.",
    )


def tqr_is_cheaper(benchmarks: Mapping[str, Any]) -> Claim:
    cases = [
        (
            (row["label"], f"{row['tqr']:.3g} s", f"{row['tikhonov']:.3g} s"),
            row["tqr"] < row["tikhonov"],
        )
        for row in benchmarks["l_curve"]
    ]
    return Claim(
        "Truncated QR is cheaper than Tikhonov with an L-curve.",
        "One tQR fit takes less time than Tikhonov needs for the whole of the paper's L-curve.",
        ("solver", "tQR", "Tikhonov"),
        cases,
        "Timings vary, so these are not from this run. They are the recorded results of the"
        f" benchmark in docs/performance.md, on: {benchmarks['hardware']}.",
    )


def holds_at_unseen_latitudes(errors: Errors) -> Claim:
    cases = []
    for name, (rows, top) in errors.items():
        for row in where(rows, rank=top):
            if row["method"] in INFERRED and row["test"].any():
                train = row["train_error"]
                test = row["test_error"]
                worst = np.max(row["trajectory_error"][row["test"]])
                cells = (name, LABELS[row["method"]], train, test, worst, f"{test / train:.2f}")
                cases.append((cells, test <= UNSEEN_FACTOR * train))
    return Claim(
        "The parametric model holds at latitudes that it was not trained on.",
        f"At the top rank, the test error is at most {UNSEEN_FACTOR:g} times the training error.",
        ("experiment", "method", "training error", "test error", "worst latitude", "ratio"),
        cases,
        "The factor is our choice, as the paper sets none: read the errors themselves too. The"
        " authors point out the weak test latitude of the shear flow.",
    )


def snapshots_suffice(derivatives: Sequence[Row]) -> Claim:
    cases = [
        (
            (row["experiment"], row["derivatives"], row["train_error"], _times(row["ratio"])),
            row["ratio"] <= 1 + SAME_ERROR,
        )
        for row in derivatives
        if row["derivatives"] != "exact"
    ]
    return Claim(
        "Snapshots alone suffice.",
        f"With derivatives estimated from the snapshots, Tikhonov's training error at the top rank"
        f" is at most {SAME_ERROR:.0%} above that with the solver's tendencies.",
        ("experiment", "derivatives", "training error", "over that with exact ones"),
        cases,
        "The published numbers themselves are reproduced with the solver's exact tendencies, which"
        " a black box does not give. The paper allows for estimates but names no scheme, so the"
        " claim turns on their order. Our spline and differences are of high order.",
    )


def lasts_long(runs: Sequence[Row]) -> Claim:
    def end(row: Row, kind: str) -> str:
        time = row[f"{kind}fails_at"]
        until = row[f"{kind}until"]
        return f"lasts to t = {until:g}" if math.isnan(time) else f"fails at t = {time:.0f}"

    cases = [
        (
            (
                row["experiment"],
                LABELS[row["method"]],
                end(row, ""),
                end(row, "bounded_"),
                f"{row['bounded_size']:.2f}",
                _times((row["bounded_error"]) / (row["error"])),
            ),
            math.isnan(row["fails_at"]),
        )
        for row in runs
        if row["method"] in INFERRED
    ]
    pod = "".join(
        f" On {row['experiment']}, intrusive POD {end(row, '')}."
        for row in where(runs, method="pod")
    )
    return Claim(
        "Reduced models serve long horizons.",
        "At the top rank, an inferred model lasts a hundred training windows without blowing up.",
        (
            "experiment",
            "method",
            "as it is",
            "bounded, and run for ten windows",
            "its final size, over the data's",
            "its error on the data, over the free one's",
        ),
        cases,
        "The authors give long horizons as a reason for reduction, and test none. Bounded is not"
        " accurate: such a run keeps the size of the flow, and soon loses its course. The target"
        f" extensions runs them ten times as far.{pod}",
    )


def _times(ratio: float) -> str:
    return "diverged" if math.isnan(ratio) else f"{ratio:.4f}"


def _below(error: float, other: float) -> bool:
    """A model that diverged has lost."""
    return bool(error < other or (math.isnan(other) and not math.isnan(error)))
