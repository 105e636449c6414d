"""Figure 1: the components of the planet's rotation."""

import numpy as np
from matplotlib.patches import Arc, Circle
from matplotlib.typing import ColorType

from swerom.arrays import Vector
from swerom.plots import style

LATITUDE = np.radians(38)


def sketch(paths: list[str]) -> None:
    up = np.array([np.cos(LATITUDE), np.sin(LATITUDE)])
    north = np.array([-up[1], up[0]])
    spin = np.array([0, 0.85])
    with style.drawing(paths, 5.4, 5, "The rotation vector at latitude θ") as figure:
        axes = figure.add_subplot(aspect="equal", xlim=(-1.15, 2.15), ylim=(-1.2, 1.7))
        axes.set_axis_off()
        axes.add_patch(Circle((0, 0), 1, fc="#5b9bc61a", ec=style.ink()))
        axes.add_patch(Arc((0, 0), 0.7, 0.7, theta2=float(np.degrees(LATITUDE)), color=style.ink()))
        axes.plot([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1.15, 1.15], "--", color="#888888", lw=0.8)
        axes.plot([0, up[0]], [0, up[1]], color=style.ink(), lw=0.8, marker="o", markevery=[1])
        for text, x, y in (("θ", 0.4, 0.1), ("equator", -0.75, 0.04), ("north pole", -0.95, 1.06)):
            axes.text(x, y, text)

        def arrow(
            vector: Vector,
            colour: ColorType,
            label: str,
            shift: tuple[float, float],
            side: str = "left",
        ) -> None:
            tip = tuple(up + vector)
            head = {"arrowstyle": "-|>", "color": colour, "lw": 1.8}
            axes.annotate("", tip, tuple(up), arrowprops=head | {"shrinkA": 0, "shrinkB": 0})
            axes.annotate(
                label, tip, shift, textcoords="offset points", color=colour, size="large", ha=side
            )
            axes.plot(*np.c_[up + vector, up + spin], ":", color="#888888", lw=0.8)

        arrow(spin, style.ink(), r"$\Omega$", (-4, 5))
        arrow(up * (spin @ up), style.colour("tikhonov"), r"$\Omega^z = \sin\theta$, up", (4, -2))
        arrow(
            north * (spin @ north),
            style.colour("tqr"),
            r"$\Omega^y = \cos\theta$, north",
            (4, 10),
            "right",
        )
