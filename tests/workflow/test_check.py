"""The check can fail: at the paper's size, on its cheapest figure."""

import pytest
import yaml

from swerom.bundle import PUBLISHED
from swerom.exceptions import SweromError
from swerom.files.tables import read_table, where
from swerom.paper.replication.comparison import compare, counts, require_agreement
from swerom.paper.replication.numbers import spectrum
from swerom.paper.replication.paper import TABLES

NAME = "adjustment_parametric"


def check_figure_7(project, delta):
    config = {"experiments": {NAME: {"delta": delta}, "adjustment": {"grid": 8}}}
    (project.root / "my.yaml").write_text(yaml.safe_dump(config))
    project.run("basis", "--configfile", "my.yaml", "--config", f"experiment={NAME}")
    ours = spectrum(NAME, project.results / f"experiments/{NAME}/basis.nc")
    theirs = where(read_table(PUBLISHED / "singular_values.csv"), figure=7)
    empty = {name: [] for name in TABLES}
    return list(compare(empty | {"singular_values": theirs}, empty | {"singular_values": ours}))


@pytest.mark.slow
def test_the_check_fails_when_the_physics_is_off_by_a_little(project):
    assert counts(check_figure_7(project, delta=0.145)) == [("agrees", 300)]
    with pytest.raises(SweromError, match=f"Figure 7, {NAME}, singular value"):
        require_agreement(check_figure_7(project, delta=0.15), "check.csv")
