"""The check can fail: at the paper's size, on its cheapest figure."""

import pytest

from swerom.bundle import PAPER_CONFIG, PUBLISHED
from swerom.config.loading import load_config
from swerom.exceptions import SweromError
from swerom.pipeline.plan import Plan
from swerom.pipeline.workers import Workers
from swerom.replication.comparison import COLUMNS, compare
from swerom.replication.numbers import figure_rows
from swerom.replication.paper import FIGURES, TABLES
from swerom.stages.check import verdict
from swerom.storage.tables import read_table, where, write_table


def check_figure_7(delta):
    experiments = {"adjustment_parametric": {"delta": delta}, "adjustment": {"grid": 8}}
    plan = Plan(*load_config([PAPER_CONFIG], {"experiments": experiments}))
    (basis,) = [task for task in plan.target("figures")[6].needs if task.rule == "basis"]
    with Workers() as workers:
        for task in (*basis.needs, basis):
            workers.run(task, "log")
    empty = {name: [] for name in TABLES}
    ours = figure_rows(FIGURES[6], {"basis": basis.outputs[0]})
    theirs = where(read_table(PUBLISHED / "singular_values.csv"), figure=7)
    rows = compare(empty | {"singular_values": theirs}, empty | {"singular_values": ours})
    write_table("check.csv", COLUMNS, rows)
    verdict(["passed"], "check.csv")


def test_the_check_fails_when_the_physics_is_off_by_a_little(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_figure_7(delta=0.145)
    assert (tmp_path / "passed").read_text() == "agrees: 300\n"
    with pytest.raises(SweromError, match="Figure 7, adjustment_parametric, singular value"):
        check_figure_7(delta=0.146)
