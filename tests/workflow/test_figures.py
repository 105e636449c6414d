"""The look of the workflow's figures, and its panels."""

import re

import numpy as np
import pytest
import yaml
from PIL import Image

from tests.project import SMOKE, SWEEP

STYLE = "axes.prop_cycle: cycler(color=['ff00ff', '00ff00', '00ffff'])\n"


def pixels(path):
    return np.asarray(Image.open(path).convert("RGB"))


@pytest.mark.slow
def test_the_look_reaches_the_papers_figures_and_no_number(finished, project):
    (project.root / "mine.mplstyle").write_text(STYLE)
    look = ["--config", "figure_size=3.4,2.6", "style=mine.mplstyle"]
    ran = project.run("figures", "tables", *SMOKE, *look).ran
    assert sum(ran.values()) == 18 and all(rule.startswith("plot_") for rule in ran)
    assert project.files("tables/*") == finished.files("tables/*")
    for png in project.results.glob("figures/*.png"):
        picture = pixels(png)
        assert picture.shape[:2] == (390, 510)
        assert (picture[[0, -1]] == 255).all() and (picture[:, [0, -1]] == 255).all(), png.name
        assert not png.name.endswith("_errors.png") or (picture == [255, 0, 255]).all(axis=2).any()
        pdf = png.with_suffix(".pdf").read_bytes()
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf
        assert re.search(rb"/MediaBox \[ 0 0 244.8 187.2 \]", pdf)


@pytest.mark.slow
def test_an_experiments_own_look_reaches_its_figures_alone(project):
    config = {"experiments": {"shear": {"figure_titles": False}}}
    (project.root / "my.yaml").write_text(yaml.safe_dump(config))
    before = project.files("figures/*.png")
    project.run("figures", *SMOKE, "my.yaml")
    changed = [
        name for name, data in project.files("figures/*.png").items() if data != before[name]
    ]
    assert sorted(name[8:10] for name in changed) == ["11", "12", "13", "14"]


@pytest.mark.slow
def test_panels_are_listed_mended_and_cleared(project):
    def panels():
        return sorted(path.stem for path in project.results.glob("sweeps/small/panels/*.pdf"))

    project.run("panels", *SWEEP)
    names = ["parameters_tikhonov_latitude", "rank_train_error", "value_tikhonov_train_error"]
    assert panels() == [f"error_vs_{name}" for name in names]
    (project.results / "sweeps/small/panels/error_vs_rank_train_error.pdf").unlink()
    assert project.run("panels", *SWEEP).ran == {"plot_panels": 1}

    project.sweep("tikhonov=", "pod=true")
    assert not panels()
    project.run("panels", *SWEEP, "--config", "tikhonov=", "pod=true")
    assert panels() == ["error_vs_parameters_pod_latitude", "error_vs_rank_train_error"]
    assert not project.files("sweeps/small/error_vs_value.*")  # it would be empty


@pytest.mark.slow
def test_the_animation_keeps_its_own_size(project):
    sizes = []
    for look in ([], ["--config", "figure_size=3.4,2.6"]):
        project.run("animation", *SWEEP, *look)
        sizes.append(Image.open(project.results / "diagnostics/small/animation.gif").size)
    assert sizes[0] == sizes[1]
