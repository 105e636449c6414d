"""From YAML files and --config to one checked config, or to one clear message."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import TypeAdapter, ValidationError

from swerom import limits
from swerom.exceptions import SweromError
from swerom.workflow.config.experiment import LOOK, Experiment, Sweep
from swerom.workflow.config.files import original, read_yaml
from swerom.workflow.config.schema import CheckedExperiment, Config
from swerom.workflow.config.sections import FaultAt, nearest
from swerom.workflow.config.values import as_list
from swerom.workflow.fingerprint import digest

Checked = TypeVar("Checked")

CONFIG = TypeAdapter(Config)
EXPERIMENT: TypeAdapter[Experiment] = TypeAdapter(CheckedExperiment)


class Variant(NamedTuple):
    """One experiment of a study."""

    name: str
    keys: Mapping[str, Any]  # the values that `vary` gave it
    experiment: Experiment


class Written(NamedTuple):
    """A config as it was typed, once its files are merged."""

    keys: Mapping[str, Any]
    found_in: Mapping[str, Path]  # for each path in it, the folder that it counts from


def load_config(
    files: Sequence[str | Path], overrides: Mapping[str, Any], origin: str = "--config"
) -> tuple[Config, dict[str, list[Variant]], Written]:
    """Merge the files in order, and then the overrides, which messages call `origin`.

    Returns the config, each experiment's variants, and what they were made from. Those that are
    chosen have the top-level keys in place of their own.
    """
    paths = [original(Path(file)) for file in files]
    layers = [(str(path), _anchored(read_yaml(path), path.parent)) for path in paths]
    layers.append((origin, dict(overrides)))
    merged: dict[str, Any] = {}
    for _, layer in layers:
        merged = _merged(merged, layer)

    def place(path: tuple[str, ...]) -> str:
        """The last layer among those that say most about this key, and the key."""
        source = max(reversed(layers), key=lambda layer: _depth(layer[1], path))[0]
        return f"{source}: {'.'.join(path)}"

    found_in: dict[str, Path] = {}
    context = {"folders": [path.parent for path in reversed(paths)], "found_in": found_in}
    given = merged["experiments"] if isinstance(merged.get("experiments"), dict) else {}
    whole = {name: _completed(each) for name, each in given.items()}
    config = _validated(CONFIG, merged | ({"experiments": whole} if whole else {}), context, place)
    swept = {key: merged[key] for key in Sweep.model_fields if key in merged}
    chosen = as_list(config.experiment)
    for key in (key for key in swept if key not in LOOK and not chosen):
        raise SweromError(f"{place((key,))}: needs an experiment. Add experiment=NAME.")
    for name in (name for name in chosen if name not in config.experiments):
        advice = nearest(name, config.experiments)
        raise SweromError(f"{place(('experiment',))}: there is no experiment {name}. {advice}")

    def variants(name: str, top: Mapping[str, Any]) -> Iterator[Variant]:
        vary = {key: each for key, each in config.experiments[name].vary.items() if key not in top}

        def place_in(path: tuple[str, ...]) -> str:
            varied = [
                key
                for key in vary
                if f"{'.'.join(path)}.".startswith(f"{key}.")
                or key.startswith(f"{'.'.join(path)}.")
            ]
            own = ("experiments", name, *(("vary", varied[0]) if varied else path))
            return place(path if path and path[0] in top else own)

        for keys in _combinations(vary, place(("experiments", name, "vary"))):
            raw = functools.reduce(_with, keys.items(), given[name] | dict(top))
            same = not (keys or top)
            experiment = (
                config.experiments[name] if same else _validated(EXPERIMENT, raw, context, place_in)
            )
            yield Variant(_variant_name(name, keys), keys, experiment)

    studies = {n: list(variants(n, swept if n in chosen else {})) for n in config.experiments}
    return config, studies, Written(merged, found_in)


def _anchored(layer: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A solver's paths, and a reference, count from the folder of the file that names them."""
    experiments = layer.get("experiments")
    for each in experiments.values() if isinstance(experiments, dict) else ():
        if isinstance(each, dict) and isinstance(each.get("reference"), str):
            each["reference"] = str(folder / Path(each["reference"]).expanduser())
        if isinstance(each, dict) and isinstance(each.get("solver"), str | list):
            each["solver"] = {"command": each["solver"]}
        if (
            isinstance(each, dict)
            and isinstance(solver := each.get("solver"), dict)
            and solver.keys() & {"command", "steps"}
        ):
            each["solver"] = solver | {"folder": str(folder / str(solver.get("folder", "")))}
    return layer


def _combinations(vary: Mapping[str, Any], place: str) -> list[dict[str, Any]]:
    lists = {key: as_list(values) for key, values in vary.items()}
    for key, values in lists.items():
        if not values or len(set(map(str, values))) < len(values) or key in ("vary", "reference"):
            raise SweromError(
                f"{place}.{key}: needs a list of different values of a key of the run."
            )
    if (count := math.prod(map(len, lists.values()))) > limits.VARIANTS:
        raise SweromError(
            f"{place}: makes {count:,} variants, above the limit of {limits.VARIANTS}."
        )
    return [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]


def _completed(experiment: Any) -> Any:
    """A key that an experiment needs may stand under `vary` alone."""
    vary = experiment.get("vary") if isinstance(experiment, dict) else None
    for key, values in vary.items() if isinstance(vary, dict) else ():
        path = tuple(str(key).split("."))
        if (
            path[0] in Experiment.model_fields
            and _depth(experiment, path) < len(path)
            and as_list(values)
        ):
            experiment = _with(experiment, (key, as_list(values)[0]))
    return experiment


def _with(given: Any, item: tuple[str, Any]) -> dict[str, Any]:
    """A copy with this value at a key such as time.train."""
    head, _, rest = item[0].partition(".")
    given = given if isinstance(given, dict) else {}
    return given | {head: _with(given.get(head), (rest, item[1])) if rest else item[1]}


def _variant_name(name: str, keys: Mapping[str, Any]) -> str:
    """Such as mine@grid=32,time.train=10. It names folders, so other values stand as a digest."""
    text = ",".join(f"{key}={value}" for key, value in keys.items())
    plain = re.fullmatch(r"[\w.,=+-]{,100}", text, re.ASCII)
    return f"{name}@{text if plain else digest(text)}" if keys else name


def _merged(base: Mapping[str, Any], update: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in update.items():
        inner = merged.get(key) if isinstance(merged.get(key), dict) else {}
        merged[key] = _merged(inner, value) if isinstance(value, Mapping) else value  # type: ignore[arg-type]
    if isinstance(merged.get("experiment"), list):
        merged["experiment"] = ",".join(map(str, merged["experiment"]))
    if isinstance(merged.get("experiment"), int | float):  # Snakemake has read it as a number
        merged["experiment"] = str(merged["experiment"])
    return merged


def _depth(layer: Any, path: tuple[str, ...]) -> int:
    found = bool(path) and isinstance(layer, Mapping) and path[0] in layer
    return 1 + _depth(layer[path[0]], path[1:]) if found else 0


def _validated(
    schema: TypeAdapter[Checked], given: Any, context: Any, place: Callable[[tuple[str, ...]], str]
) -> Checked:
    try:
        return schema.validate_python(given, context=context)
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
