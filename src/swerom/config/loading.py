"""From YAML files and --config to one checked config, or to one clear message."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from swerom.config.files import original, read_yaml
from swerom.config.schema import Config, Experiment, FaultAt, Sweep, nearest
from swerom.exceptions import SweromError

Model = TypeVar("Model", bound=BaseModel)


def load_config(
    files: Sequence[str | Path], overrides: Mapping[str, Any], origin: str = "--config"
) -> tuple[Config, Experiment | None]:
    """Merge the files in order, and then the overrides, which messages call `origin`.

    Returns the config, and the chosen experiment with the top-level keys in place of its own.
    """
    paths = [original(Path(file)) for file in files]
    layers = [(str(path), read_yaml(path)) for path in paths] + [(origin, overrides)]
    merged: dict[str, Any] = {}
    for _, layer in layers:
        merged = _merged(merged, layer)

    def place(path: tuple[str, ...]) -> str:
        """The last layer among those that say most about this key, and the key."""
        source = max(reversed(layers), key=lambda layer: _depth(layer[1], path))[0]
        return f"{source}: {'.'.join(path)}"

    context = {"folders": [path.parent for path in reversed(paths)]}
    config = _validated(Config, merged, context, place)
    swept = {key: merged[key] for key in Sweep.model_fields if key in merged}
    if config.experiment is None:
        if swept:
            key = next(iter(swept))
            raise SweromError(f"{place((key,))}: needs an experiment. Add experiment=NAME.")
        return config, None
    if (name := config.experiment) not in config.experiments:
        advice = nearest(name, config.experiments)
        raise SweromError(f"{place(('experiment',))}: there is no experiment {name}. {advice}")

    def place_in_chosen(path: tuple[str, ...]) -> str:
        return place(path if path and path[0] in swept else ("experiments", name, *path))

    chosen = merged["experiments"][name] | swept
    return config, _validated(Experiment, chosen, context, place_in_chosen)


def _merged(base: Mapping[str, Any], update: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in update.items():
        inner = merged.get(key) if isinstance(merged.get(key), dict) else {}
        merged[key] = _merged(inner, value) if isinstance(value, Mapping) else value  # type: ignore[arg-type]
    if isinstance(merged.get("experiment"), int | float):  # Snakemake has read it as a number
        merged["experiment"] = str(merged["experiment"])
    return merged


def _depth(layer: Any, path: tuple[str, ...]) -> int:
    found = bool(path) and isinstance(layer, Mapping) and path[0] in layer
    return 1 + _depth(layer[path[0]], path[1:]) if found else 0


def _validated(
    model: type[Model], given: Any, context: Any, place: Callable[[tuple[str, ...]], str]
) -> Model:
    try:
        return model.model_validate(given, context=context)
    except ValidationError as invalid:
        error = invalid.errors()[0]
    path = tuple(part for part in error["loc"] if isinstance(part, str) and "[" not in part)
    details = error.get("ctx", {})
    if isinstance(cause := details.get("error"), FaultAt):
        path += tuple(cause.key.split("."))
    if isinstance(cause, ValueError):
        message = str(cause)
    elif error["type"] == "missing":
        message = "is required."
    elif error["type"] == "less_than_equal":
        message = f"{error['input']} is above the limit of {details['le']}. Lower it."
    elif error["type"] in ("model_type", "dict_type"):
        message = f"should hold keys and values, not {error['input']!r}."
    else:
        message = f"{error['msg'].removeprefix('Input ')}, not {error['input']!r}."
    raise SweromError(f"{place(path)}: {message}")
