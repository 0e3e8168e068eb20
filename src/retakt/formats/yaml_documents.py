"""Line documents in YAML."""

import re
from typing import Any

import yaml

from retakt.model.errors import InvalidInput

_HOLD_IDS = {"id", "after", "cannot", "together", "apart", "prefer_together", "simultaneous"}


def _as_written(node: yaml.Node) -> None:
    """The task 1.10 is not the task 1.1."""
    if isinstance(node, yaml.SequenceNode):
        for each in node.value:
            _as_written(each)
    elif node.tag.endswith(":float"):
        node.tag = "tag:yaml.org,2002:str"


class _Loader(yaml.SafeLoader):
    """YAML 1.2's plain values. In 1.1 the task `010` is 8, the worker `no` is false, and 06:00 is a number."""

    yaml_implicit_resolvers: dict[Any, Any] = {}

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value in _HOLD_IDS:
                _as_written(value)
            if isinstance(key, yaml.ScalarNode) and key.value in seen:
                raise yaml.MarkedYAMLError(problem=f'"{key.value}" is given twice', problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


for _tag, _pattern in {
    "bool": "true|True|TRUE|false|False|FALSE",
    "null": "~|null|Null|NULL|",
    "int": "[-+]?(0|[1-9][0-9]{0,17})",
    "float": r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?[0-9]+[eE][-+]?[0-9]+",
    "merge": "<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^({_pattern})$"), None)


def parse_yaml(text: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InvalidInput.at(place, f"not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InvalidInput.at("", f"not valid YAML: {error}") from None
