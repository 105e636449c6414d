"""Intrusive POD at one rank: the leading part of the projected equations."""

from swerom.experiments.fitted import read_fitted, write_fitted


def main(equations: str, operators: str, rank: int) -> None:
    write_fitted(operators, read_fitted(equations).truncated(rank))
