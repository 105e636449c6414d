"""What goes beyond the paper, against the paper's choices."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from swerom.files.tables import Row, column, where
from swerom.plots import style
from swerom.plots.layout import legend_below
from swerom.plots.paper import spectrum
from swerom.plots.texts import short


def derivatives(paths: list[str], rows: list[Row]) -> None:
    with style.drawing(paths, 7, 3.2, "Tikhonov at the top rank, from snapshots alone") as figure:
        axes = figure.add_subplot(xlabel="training error above that with exact tendencies (%)")
        for kind, marker in (("spline", "o"), ("differences", "x")):
            shown = where(rows, derivatives=kind)
            excess = [100 * (row["ratio"] - 1) for row in shown]
            names = [f"{row['experiment']}, r = {row['rank']}" for row in shown]
            colour = style.colour("tikhonov")
            axes.plot(
                excess, names, marker, color=colour, ms=style.points(7), mfc="none", label=kind
            )
        axes.axvline(0, color=style.ink(), lw=0.8, label="exact tendencies")
        axes.margins(y=0.15)
        axes.invert_yaxis()
        legend_below(figure)


def tails(paths: list[str], ours: list[Row], theirs: list[Row], implicit: list[Row]) -> None:
    numbers = sorted(set(column(ours, "figure")))
    with style.drawing(paths, 9, 4, "An implicit solver raises the tails") as figure:
        for axes, number in zip(figure.subplots(1, len(numbers)), numbers, strict=True):
            spectrum(axes, where(ours, figure=number), where(theirs, figure=number))
            rows = where(implicit, figure=number)
            x = column(rows, "index")
            y = column(rows, "normalized_singular_value")
            axes.plot(x, y, "--", color=style.colour("tqr"), label="ours, by BDF at 1e-8")
            axes.set_title(f"Figure {number}: {rows[0]['experiment']}")
        legend_below(figure, columns=4)


def auto(paths: list[str], rows: list[Row]) -> None:
    names = list(dict.fromkeys(column(rows, "experiment")))
    with style.drawing(paths, 9, 3.4, "Tikhonov with the automatic λ, on unseen data") as figure:
        panels = side_by_side(figure, len(names), "error over that with the paper's λ")
        for axes, name in zip(panels, names, strict=True):
            shown = where(rows, experiment=name)
            ranks = [str(row["rank"]) for row in shown]
            colour = style.colour("tikhonov")
            bars = axes.bar(
                ranks, column(shown, "ratio"), 0.6, color=colour, label="auto, with its λ"
            )
            values = [short(row["value"]) for row in shown]
            axes.bar_label(
                bars, values, label_type="center", color="white", rotation=90, size="small"
            )
            axes.axhline(1, color=style.ink(), lw=0.8, label="the paper's λ")
            axes.set_title(f"{name}, {shown[0]['unseen']}")
        legend_below(figure)


def side_by_side(figure: Figure, count: int, label: str) -> list[Axes]:
    """Panels against the rank, on one scale. A small figure has them in two rows."""
    rows = 2 if style.look().is_small and count % 2 == 0 else 1
    panels = figure.subplots(rows, count // rows, sharey=True, squeeze=False)
    figure.supylabel(label, size="medium")
    for axes in panels[-1]:
        axes.set_xlabel("rank r")
    return panels.ravel().tolist()
