"""What choosing λ costs on many runs, on one core. Prints a table."""

import json
from pathlib import Path

from benchmarks import workflow
from swerom.files.tables import read_table

PARAMETERS = {
    "latitude": {"from": "pi/6", "to": "pi/3"},
    "delta": {"from": 0, "to": 0.3},
    "amplitude": {"from": 0.5, "to": 1.2},
}
STUDY = {"flow": "shear", "grid": 32, "time": {"train": 30}, "ranks": 60, "tikhonov": "auto"}


def main() -> None:
    print("| runs | the fit | its memory | test error |\n|---|---|---|---|")
    for count in (16, 32, 64):
        study = STUDY | {"parameters": PARAMETERS, "runs": {"train": count, "test": 8}}
        with workflow.scratch(f"{count} runs"):
            config = {"experiment": "many", "experiments": {"many": study}}
            Path("many.json").write_text(json.dumps(config))
            workflow.snakemake("sweep", "--configfile", "many.json")
            seconds, megabytes = workflow.cost(*Path("results/logs/many/operators").rglob("*.log"))
            error = read_table("results/sweeps/many/errors.csv")[-1]["test_error"]
        print(f"| {count} | {seconds:.0f} s | {megabytes / 1000:.1f} GB | {error:.1e} |")


if __name__ == "__main__":
    main()
