"""Figure 1."""

from swerom.plots.rotation import sketch


def main(png: str, pdf: str) -> None:
    sketch([png, pdf])
