from collections import Counter

import numpy as np
import pytest

from swerom.bundle import PUBLISHED
from swerom.files.tables import read_table, where
from swerom.paper.replication import claims
from swerom.paper.replication.comparison import compare, describe, failures
from swerom.paper.replication.paper import TABLES

THEIRS = {name: read_table(PUBLISHED / f"{name}.csv") for name in TABLES}


def compared(source=None, change=None, **place):
    """Against a perfect replication, with at most one number changed."""
    ours = {name: [dict(row) for row in rows] for name, rows in THEIRS.items()}
    where(ours["tables"], table=1, method="pod")[0]["relative_error"] = 3.571e-3
    if source:
        row, quantity = where(ours[source], **place)[0], TABLES[source][1][-1]
        if change:
            row[quantity] = change(row[quantity])
        else:
            ours[source].remove(row)
    return list(compare(THEIRS, ours))


def test_every_number_is_compared_and_only_the_known_ones_are_excused():
    verdicts = Counter(row["verdict"] for row in compared())
    assert verdicts == {"agrees": 1430, "solver noise": 218 + 100, "pivot tie": 3, "misprint": 1}


@pytest.mark.parametrize(
    ("source", "place", "inside", "outside"),
    [
        ("error_vs_rank", {"figure": 15, "method": "tqr", "rank": 57}, 1.009, 1.011),
        ("error_vs_rank", {"figure": 15, "method": "tikhonov", "rank": 58}, 0.991, 0.989),
        ("error_vs_rank", {"figure": 15, "method": "tqr", "rank": 58}, 0.931, 0.929),
        ("error_vs_latitude", {"figure": 17, "rank": 20, "set": "test"}, 1.069, 1.071),
        ("error_vs_latitude", {"figure": 17, "rank": 20, "set": "train"}, 1.009, 1.011),
        ("l_curves", {"value": 1e-10}, 1.009, 1.011),
        ("tables", {"table": 1, "method": "pod"}, 1.009, 3.27 / 3.571),
        ("singular_values", {"figure": 2, "index": 300}, 0.991, 0.989),
        ("singular_values", {"figure": 12, "index": 82}, 0.991, 0.989),
        ("singular_values", {"figure": 12, "index": 83}, 0.9, 0.5),
        ("singular_values", {"figure": 12, "index": 300}, 1.009, 1.011),
        ("singular_values", {"figure": 12, "index": 300}, 1e-6, 0),
        ("singular_values", {"figure": 16, "index": 200}, 0.991, 0.989),
        ("singular_values", {"figure": 16, "index": 201}, 0.9, 0.5),
    ],
)
def test_each_tolerance_has_its_edge(source, place, inside, outside):
    assert not failures(compared(source, lambda value: value * inside, **place))
    (out,) = failures(compared(source, lambda value: value * outside, **place))
    assert out["verdict"] == "differs" and where([out], **place)


@pytest.mark.parametrize("change", [None, lambda _: np.nan, lambda _: "diverged"])
def test_a_missing_value_fails_even_where_it_is_excused(change):
    (out,) = failures(compared("error_vs_rank", change, figure=15, method="tqr", rank=64))
    assert out["verdict"] == "missing"
    assert describe(out) == "Figure 15, shear_parametric, tqr, rank 64"


@pytest.mark.parametrize(
    ("tikhonov", "tqr", "verdict"),
    [(1.0, 1.0, "holds"), (1.0, np.nan, "holds in part"), (3.0, 2.0, "does not hold")],
)
def test_a_claims_verdict_follows_its_evidence(tikhonov, tqr, verdict):
    errors = {"pod": 2.0, "tikhonov": tikhonov, "tqr": tqr}
    rows = [{"method": method, "rank": 5, "train_error": e} for method, e in errors.items()]
    assert claims.beats_pod_in_training({"flow": (rows, 5)}).verdict == verdict
