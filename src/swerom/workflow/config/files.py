"""YAML files, as editors save them."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

import yaml

from swerom.exceptions import SweromError

STANDS_FOR = "stands_for"  # the only key of a file that `swerom run` hands Snakemake for another


class _Loader(yaml.SafeLoader):
    """Scalars stay text for the schema to read: YAML 1.1 would take 010 for 8, and no for false."""

    yaml_implicit_resolvers: ClassVar[Any] = {  # type: ignore[misc]
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        lines = dict[str, int]()
        for key, _ in node.value:
            if (name := str(key.value)) in lines:
                twice = f"the key {name} is given twice, first on line {lines[name]}. Keep one"
                raise yaml.MarkedYAMLError(problem=twice, problem_mark=key.start_mark)
            lines[name] = key.start_mark.line + 1
        return node


class _Dumper(yaml.SafeDumper):
    """So a number needs no quotes to stay the text that it was."""

    yaml_implicit_resolvers: ClassVar[Any] = _Loader.yaml_implicit_resolvers  # type: ignore[misc]


def as_yaml(keys: Mapping[str, object]) -> str:
    """What `read_yaml` takes for the same config."""

    def as_text(value: object) -> object:
        if isinstance(value, Mapping):
            return {str(key): as_text(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return list(map(as_text, value))
        return value if isinstance(value, str | None) else json.dumps(value)

    return yaml.dump(
        as_text(keys), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=math.inf
    )


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        # JSON's test for the encoding suits YAML too. A legacy code page is harmless in comments.
        text = data.decode(json.detect_encoding(data), errors="replace")
        content = yaml.load(text, _Loader)
    except OSError as error:
        raise SweromError(f"{path}: {error.strerror}.") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        opened = error.context_mark and f", {error.context} from line {error.context_mark.line + 1}"
        raise SweromError(f"{path}{line}: {error.problem}{opened or ''}.") from error
    except yaml.reader.ReaderError as error:
        line = f"line {text.count(chr(10), 0, error.position) + 1}"
        raise SweromError(f"{path}, {line}: holds a character that is no text.") from error
    if "\ufffd" in str(content) and (found := re.search("^[^#\n]*\ufffd", text, re.MULTILINE)):
        line = f"line {text.count(chr(10), 0, found.end()) + 1}"
        raise SweromError(f"{path}, {line}: is not UTF-8 text. Save the file as UTF-8.")
    if not isinstance(content, dict | None):
        raise SweromError(f"{path}: should hold keys and values, such as `experiments:`.")
    return content or {}


def original(path: Path) -> Path:
    return Path(read_yaml(path).get(STANDS_FOR, path)) if path.suffix == ".json" else path
