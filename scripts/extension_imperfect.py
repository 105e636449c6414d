"""The local model and the paper's, on imperfect snapshots."""

from swerom.plots import beyond
from swerom.storage.netcdf import read
from swerom.storage.tables import write_table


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
