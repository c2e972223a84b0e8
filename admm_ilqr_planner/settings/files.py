"""Read ROS parameter files into flat, dotted names."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .declaration import SettingsError
from .documents import naming, read_document

NODE_NAME = "admm_ilqr_planner"

_PATHS = {"route.file", "route.edges_file"}  # are looked for beside the parameter file first
_SECTION = "ros__parameters"
_OF_ROS_ITSELF = ("use_sim_time", "qos_overrides", "start_type_description_service")


def read_parameter_file(path: Path, node: str | None = None) -> dict[str, Any]:
    """Return the planner's parameters in a ROS parameter file, or raise `SettingsError`.

    `node` is the planner's full name, such as `/car1/admm_ilqr_planner`. Without it, sections for
    a node of the default name count in any namespace. A section that names the node overrides one
    with a wildcard. Other nodes' sections, and the parameters of ROS itself, are left out.
    """
    try:
        document = read_document(path)
    except ValueError as error:
        raise SettingsError(str(error)) from error
    with naming(path, SettingsError):
        values = _merge(_sections_for(node, document))
    for key in values.keys() & _PATHS:
        if values[key] and isinstance(values[key], str) and (path.parent / values[key]).is_file():
            values[key] = str((path.parent / values[key]).absolute())
    return {key: value for key, value in values.items() if key.split(".")[0] not in _OF_ROS_ITSELF}


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested mappings into one mapping with dotted names."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        name = f"{prefix}{key}"
        leaves = flatten(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
        for leaf in leaves.keys() & flat.keys():
            if leaves[leaf] != flat[leaf]:
                raise SettingsError(f"{leaf} is given twice, with different values")
        flat.update(leaves)
    return flat


def _sections(tree: Any, name: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each node's name, such as `/**` or `/car1/planner`, and its parameters."""
    if not isinstance(tree, Mapping):
        where = f"{name} is" if name else "the data is"
        raise SettingsError(f"{where} not under a node's name, such as /**, and {_SECTION}")
    for key, value in tree.items():
        if key != _SECTION:
            yield from _sections(value, f"{name}/{key.strip('/')}".rstrip("/"))
        elif not name:
            raise SettingsError(f"{_SECTION} must be under a node's name, such as /**")
        elif value is None or isinstance(value, Mapping):
            yield name, flatten(value or {})
        else:
            raise SettingsError(f"{_SECTION} of {name} must hold names and values")


def _sections_for(node: str | None, document: Any) -> list[tuple[str, dict[str, Any]]]:
    sections = list(_sections(document))
    ours = [section for section in sections if _matches(section[0], node)]
    if not ours:
        others = ", ".join(name for name, _ in sections) or "no node"
        raise SettingsError(f"nothing is for {node or NODE_NAME} or /**; it is for {others}")
    return ours


def _matches(pattern: str, node: str | None) -> bool:
    parts = pattern.split("/")[1:]
    if node is None:
        return parts[-1] in (NODE_NAME, "*", "**")
    wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
    expression = "".join(wildcards.get(part, "/" + re.escape(part)) for part in parts)
    return re.fullmatch(expression, "/" + node.strip("/")) is not None


def _merge(sections: list[tuple[str, dict[str, Any]]]) -> dict[str, Any]:
    """Lay specific sections over general ones. A file for two different planners is refused."""
    values: dict[str, Any] = {}
    namespaces = {name.split("/*")[0].removesuffix(f"/{NODE_NAME}") for name, _ in sections} - {""}
    if not all(f"{max(namespaces)}/".startswith(f"{outer}/") for outer in namespaces):
        names = " and ".join(sorted(namespaces))
        raise SettingsError(f"it configures several planners, in {names}; keep one")
    for _, section in sorted(sections, key=lambda item: _specificity(item[0])):
        values.update(section)
    return values


def _specificity(name: str) -> int:
    return sum(not part.startswith("*") for part in name.split("/"))
