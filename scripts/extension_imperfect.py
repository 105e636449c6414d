"""The local model and the paper's, on imperfect snapshots."""

from swerom.files.netcdf import read
from swerom.files.tables import write_table
from swerom.plots import beyond


def main(errors: list[str], csv: str, png: str, pdf: str) -> None:
    rows = [
        result["settings"] | {"method": method, "value": value, "error": float(error)}
        for result in map(read, errors)
        for (method, value), error in zip(
            result["settings"]["models"], result["error"], strict=True
        )
    ]
    write_table(csv, ("experiment", "data", "method", "value", "error"), rows)
    beyond.imperfect([png, pdf], rows)
