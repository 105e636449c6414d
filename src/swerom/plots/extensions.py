"""What goes beyond the paper, against the paper's choices."""

from swerom.files.tables import Row, column, where
from swerom.plots import style
from swerom.plots.paper import spectrum


def derivatives(paths: list[str], rows: list[Row]) -> None:
    with style.drawing(paths, 7, 3.2, "Tikhonov at the top rank, from snapshots alone") as figure:
        axes = figure.add_subplot(xlabel="training error above that with exact tendencies (%)")
        for kind, marker in (("spline", "o"), ("differences", "x")):
            shown = where(rows, derivatives=kind)
            excess = [100 * (row["ratio"] - 1) for row in shown]
            names = [f"{row['experiment']}, r = {row['rank']}" for row in shown]
            colour = style.COLOURS["tikhonov"]
            axes.plot(excess, names, marker, color=colour, ms=7, mfc="none", label=kind)
        axes.axvline(0, color=style.INK, lw=0.8, label="exact tendencies")
        axes.margins(y=0.15)
        axes.invert_yaxis()
        style.legend_below(figure)


def tails(paths: list[str], ours: list[Row], theirs: list[Row], implicit: list[Row]) -> None:
    numbers = sorted(set(column(ours, "figure")))
    with style.drawing(paths, 9, 4, "An implicit solver raises the tails") as figure:
        for axes, number in zip(figure.subplots(1, len(numbers)), numbers, strict=True):
            spectrum(axes, where(ours, figure=number), where(theirs, figure=number))
            rows = where(implicit, figure=number)
            x = column(rows, "index")
            y = column(rows, "normalized_singular_value")
            axes.plot(x, y, "--", color=style.COLOURS["tqr"], label="ours, by BDF at 1e-8")
            axes.set_title(f"Figure {number}: {rows[0]['experiment']}")
        style.legend_below(figure, columns=4)


def auto(paths: list[str], rows: list[Row]) -> None:
    names = list(dict.fromkeys(column(rows, "experiment")))
    with style.drawing(paths, 9, 3.4, "Tikhonov with the automatic λ, on unseen data") as figure:
        panels = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
        for axes, name in zip(panels, names, strict=True):
            shown = where(rows, experiment=name)
            ranks = [str(row["rank"]) for row in shown]
            colour = style.COLOURS["tikhonov"]
            bars = axes.bar(
                ranks, column(shown, "ratio"), 0.6, color=colour, label="auto, with its λ"
            )
            values = [style.short(row["value"]) for row in shown]
            axes.bar_label(bars, values, label_type="center", color="white", rotation=90)
            axes.axhline(1, color=style.INK, lw=0.8, label="the paper's λ")
            axes.set(title=f"{name}\n{shown[0]['unseen']} error", xlabel="rank")
        panels[0].set_ylabel("error over that with the paper's λ")
        style.legend_below(figure)
