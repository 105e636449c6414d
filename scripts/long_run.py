"""One model's run far past its data, as it is and bounded."""

from swerom.files.netcdf import create, put
from swerom.workflow.experiments.cases import read_cases
from swerom.workflow.experiments.fits import read_fit
from swerom.workflow.experiments.horizons import MEANINGS, long_run

FREE_WINDOWS = 100  # these cost little, as most models fail early


def main(
    operators: str, training: list[str], forecast: list[str], errors: str, name: str, windows: int
) -> None:
    free = read_fit(operators)
    bounded = free.bounded(True)
    case = read_cases(free.settings["rank"], training, forecast)[0]
    about = {"experiment": name, **{key: free.settings[key] for key in ("method", "rank")}}
    with create(errors, "long run", about) as file:
        for prefix, fit, length in (("", free, FREE_WINDOWS), ("bounded_", bounded, windows)):
            for key, value in long_run(fit, case, length).items():
                put(file, prefix + key, "", value, MEANINGS[key])
