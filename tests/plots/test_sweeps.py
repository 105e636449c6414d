"""The plots of a sweep's errors, at the size of a journal's column."""

import itertools
import math
import warnings

import matplotlib.colors
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from swerom import SweromWarning
from swerom.plots import studies, style, sweeps

PAGES = [
    sweeps.error_against_rank,
    sweeps.error_against_value,
    studies.error_over_parameters,
    studies.error_across_variants,
]
COLUMN = {"size": (3.4, 2.6)}
METHODS = {"pod": [math.nan], "tikhonov": [1e-4, 1e-2], "mine": [math.nan], "other": [math.nan]}


def rows_of(methods=METHODS, **keys):
    shared = {"chosen_by": "", "status": "ok", "test": np.array([False, False, True])}
    shared |= {"points": [{"a": k, "b": k**2} for k in (1, 2, 3)]}
    return [
        {**keys, "method": method, "value": value, "rank": rank, **shared}
        | dict.fromkeys(("train_error", "test_error", "forecast_error"), k * 1.234e-3 / rank)
        | {"trajectory_error": np.array([1, 2, 3]) * k * 1e-3}
        for k, (method, values) in enumerate(({"projection": [math.nan]} | methods).items(), 1)
        for value in values
        for rank in (4, 8, 12)
    ]


@pytest.fixture
def drawn(monkeypatch, tmp_path):
    """Gives the figure that a page is saved from."""
    figures = []

    def save(figure, path, **options):
        figure.draw_without_rendering()
        figures.append(figure)
        path.touch()

    def draw(page_of, variants, **look):
        with style.wanted({"methods": list(METHODS), **look}):
            page = page_of(variants, "a study")
            page.draw([str(tmp_path / "plot.png")])
        return figures[-1]

    monkeypatch.setattr(Figure, "savefig", save)
    return draw


def texts_of(figure):
    """Those that are drawn."""
    hidden = set()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = sorted(axis.get_view_interval())
        for tick in (*axis.majorTicks, *axis.minorTicks):
            if tick.get_loc() is None or not low <= tick.get_loc() <= high:
                hidden |= {tick.label1, tick.label2}
        hidden |= {t.label1 for t in axis.majorTicks[len(axis.get_majorticklocs()) :]}
        hidden |= {t.label1 for t in axis.minorTicks[len(axis.get_minorticklocs()) :]}
    return [t for t in figure.findobj(Text) if t.get_visible() and t.get_text() and t not in hidden]


@pytest.mark.parametrize("page_of", PAGES)
@pytest.mark.parametrize("label", ["Mine", "a very long name for a method of my own, " * 2])
def test_all_text_is_on_the_page_large_enough_and_apart(drawn, page_of, label):
    variants = {name: rows_of(manifold=name) for name in ("linear", "quadratic")}
    with warnings.catch_warnings(action="ignore", category=SweromWarning):
        figure = drawn(page_of, variants, **COLUMN, labels={"mine": label})
    texts = texts_of(figure)
    for text in texts:
        box = text.get_window_extent()
        assert (box.min >= -1).all() and (box.max <= figure.bbox.max + 1).all(), text
        assert text.get_size() >= 6
    for one, other in itertools.combinations(texts, 2):
        assert (
            not one.get_window_extent().padded(-1).overlaps(other.get_window_extent().padded(-1))
        ), (one, other)
    (legend,) = figure.legends
    assert not any(legend.get_window_extent().overlaps(axes.bbox) for axes in figure.axes)
    assert min(axes.bbox.height for axes in figure.axes) >= 0.5 * figure.dpi


def test_rows_without_room_are_left_out_with_a_warning(drawn):
    variants = {k: rows_of({"pod": [math.nan]}, grid=k) for k in range(5)}
    with pytest.warns(
        SweromWarning, match="room for 2 of 5 rows of panels, and lacks grid=2, grid=3, grid=4"
    ):
        assert len(drawn(sweeps.error_against_rank, variants, **COLUMN).axes) == 2 * 3
    assert len(drawn(sweeps.error_against_rank, variants).axes) == 5 * 3


def test_a_long_legend_takes_the_room_of_a_row(drawn):
    many = {method: [1e-8, 1e-6, 1e-4, 1e-2] for method in ("tikhonov", "tqr", "tsvd", "mine")}
    with pytest.warns(SweromWarning, match="room for 1 of 2 rows"):
        drawn(sweeps.error_against_rank, {k: rows_of(many, grid=k) for k in (1, 2)}, **COLUMN)


def test_a_variant_is_titled_by_its_keys_and_a_panel_alone_has_no_title(drawn):
    variants = {"s@cc2fb518ec32": rows_of(manifold="mine.py:Cubic")}
    figure = drawn(sweeps.error_against_rank, variants)
    assert (figure.get_suptitle(), figure.axes[0].get_title("left")) == (
        "a study",
        "manifold = mine.py:Cubic",
    )
    assert not drawn(sweeps.error_against_rank, variants, titles=False).get_suptitle()
    alone = drawn(lambda *given: next(sweeps.error_against_rank(*given).parts())[1], variants)
    (axes,) = alone.axes
    assert not (alone.get_suptitle() or axes.get_title("left")) and alone.legends


def looks(figure):
    lines = [line for line in figure.axes[0].lines if line.get_label() != "projection"]
    return [(matplotlib.colors.to_hex(line.get_color()), line.get_marker()) for line in lines]


def test_each_method_has_its_own_colour_and_marker(drawn):
    names = ["pod", "tikhonov", "tqr", "discrete", "local", *(f"mine{k}" for k in range(8))]
    rows = rows_of({name: [math.nan] for name in names})
    colours, markers = zip(
        *looks(drawn(sweeps.error_against_rank, {"": rows}, methods=names)), strict=True
    )
    assert len(set(colours)) == len(set(markers)) == len(names)


def test_a_styles_colours_are_obeyed(drawn):
    names = ["tqr", "mine", "local"]
    rows = rows_of({name: [math.nan] for name in names})
    rows[-1] |= {"status": "diverged", "train_error": math.nan}
    figure = drawn(sweeps.error_against_rank, {"": rows}, methods=names, style="dark_background")
    *methods, (cross, _) = dict.fromkeys(
        look for look in looks(figure) if look != (looks(figure)[2][0], "x")
    )
    cycle = matplotlib.style.library["dark_background"]["axes.prop_cycle"].by_key()["color"]
    assert [colour for colour, _ in methods] == list(map(matplotlib.colors.to_hex, cycle[:3]))
    assert cross == "#ffffff"


def test_where_every_value_diverges_the_floor_is_drawn(drawn):
    rows = rows_of({"tikhonov": [1e-2]})
    for row in rows[3:]:
        row |= {"status": "diverged", "train_error": math.nan}
    axes = drawn(sweeps.error_against_value, {"": rows}).axes[0]
    floors = [line.get_ydata()[0] for line in axes.lines if line.get_label() == "projection"]
    assert floors == [row["train_error"] for row in rows[:3]]


def test_no_panel_is_empty_where_variants_differ_in_their_errors():
    untested = [row | {"test_error": math.nan} for row in rows_of(experiment="/far/away.nc")]
    failed = {"status": "failed", "train_error": math.nan}
    tested = rows_of({"tikhonov": [1e-2], "tqr": [1e-6]}, experiment="b")
    variants = {
        "a": untested,
        "b": [row | failed if row["method"] == "tqr" else row for row in tested],
    }
    kinds = ("train", "test", "forecast")
    expected = [
        f"experiment={name}_tikhonov_{kind}_error" for name in ("away.nc", "b") for kind in kinds
    ]
    del expected[1]
    assert [name for name, _ in sweeps.error_against_value(variants, "").parts()] == expected


def test_a_label_may_begin_with_an_underscore(drawn):
    (legend,) = drawn(sweeps.error_against_rank, {"": rows_of()}, labels={"mine": "_a"}).legends
    assert "_a" in [text.get_text().strip() for text in legend.texts]
