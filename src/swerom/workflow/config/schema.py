"""What a config may say. Run as a module, this prints it as a JSON schema."""

import json
from typing import Annotated

from pydantic import AfterValidator, Field

from swerom.workflow.config import values
from swerom.workflow.config.checks import checked
from swerom.workflow.config.experiment import Experiment, Sweep

CheckedExperiment = Annotated[Experiment, AfterValidator(checked)]


class Config(Sweep):
    experiments: dict[values.Name, CheckedExperiment]
    experiment: str | None = Field(
        default=None, description="The one that `sweep` and its like run, or several: a,b."
    )
    prune_runs: bool = Field(default=False, description="Whether prune deletes solvers' runs too.")
    retry_failed: bool = Field(default=False, description="Whether failed runs are tried again.")
    require_agreement: bool = Field(
        default=True, description="Whether the default target includes check."
    )

    @classmethod
    def _unknown(cls, key: str) -> str:
        if key in Experiment.model_fields:
            return "belongs under experiments.NAME, in a file for --configfile."
        return super()._unknown(key)


if __name__ == "__main__":
    print(json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False))
