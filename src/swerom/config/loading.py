"""From YAML files and --config to one checked config, or to one clear message."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from swerom.config.schema import Config, Experiment, FaultAt, Sweep, nearest
from swerom.exceptions import SweromError

Model = TypeVar("Model", bound=BaseModel)


class _Loader(yaml.SafeLoader):
    """Scalars stay text for the schema to read: YAML 1.1 would take 010 for 8, and no for false."""

    yaml_implicit_resolvers: ClassVar[Any] = {  # type: ignore[misc]
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node, lines = super().compose_mapping_node(anchor), dict[str, int]()
        for key, _ in node.value:
            if (name := str(key.value)) in lines:
                twice = f"the key {name} is given twice, first on line {lines[name]}. Keep one"
                raise yaml.MarkedYAMLError(problem=twice, problem_mark=key.start_mark)
            lines[name] = key.start_mark.line + 1
        return node


def load_config(
    files: Sequence[str | Path], overrides: Mapping[str, Any]
) -> tuple[Config, Experiment | None]:
    """Merge the files in order, and then the overrides.

    Returns the config, and the chosen experiment with the top-level keys in place of its own.
    """
    layers = [(str(file), read_yaml(Path(file))) for file in files] + [("--config", overrides)]
    merged: dict[str, Any] = {}
    for _, layer in layers:
        merged = _merged(merged, layer)

    def place(path: tuple[str, ...]) -> str:
        """The last layer among those that say most about this key, and the key."""
        source = max(reversed(layers), key=lambda layer: _depth(layer[1], path))[0]
        return f"{source}: {'.'.join(path)}"

    context = {"folders": [Path(file).parent for file in reversed(files)]}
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


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(path.read_bytes(), _Loader)  # from bytes, it heeds a byte-order mark
    except OSError as error:
        raise SweromError(f"{path}: {error.strerror}.") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise SweromError(f"{path}{line}: {error.problem}.") from error
    except yaml.YAMLError as error:
        raise SweromError(f"{path}: is not UTF-8 text. Save it as UTF-8.") from error
    if not isinstance(content, dict | None):
        raise SweromError(f"{path}: should hold keys and values, such as `experiments:`.")
    return content or {}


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
