"""Write config/planner.yaml and docs/parameters.md from the declarations.

Run `python -m admm_ilqr_planner.settings.reference` in a checkout after changing a parameter.
"""

from __future__ import annotations

import inspect
import itertools
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from ..resources import share_directory
from . import Parameter, Settings, declarations

_COMMAND = "python -m admm_ilqr_planner.settings.reference"
_TYPES = {bool: "flag", int: "whole number", float: "real", str: "text", tuple: "list of reals"}
_INTRODUCTION = f"""\
# Parameters

<!-- Written by `{_COMMAND}`. Edit the declarations. -->

`config/planner.yaml` holds these defaults. A profile, or your own ROS parameter file, is laid over
it and needs only what differs:

```yaml
/**:
  ros__parameters:
    limits:
      acceleration: 2
    solver.primal_tolerance: 1e-3
```

- A whole number serves as a real one. An unknown name is an error that gives the nearest known one.
- Sections for other nodes are passed over. One that names `admm_ilqr_planner` overrides `/**`.
- `ros2 param set` changes a running node, except where a parameter is marked *at start*.
"""


def parameter_file() -> str:
    """Return the text of `config/planner.yaml`."""
    lines = [
        "# Every parameter, at its default. Lay a profile or a file of your own over this one.",
        f"# Written by `{_COMMAND}`.",
        "/**:",
        "  ros__parameters:",
    ]
    for group, about, parameters in _groups():
        lines += ["", *_comment(about, 4), f"    {group}:"]
        for key, declared in parameters.items():
            facts = ", ".join(filter(None, (declared.unit, _allowed(declared))))
            lines += _comment(declared.help + (f" [{facts}]" if facts else ""), 6)
            unset = "# " if declared.default == () else ""  # ROS cannot read an empty list
            lines.append(f"      {unset}{key}: {_literal(declared.default)}")
    return "\n".join(lines) + "\n"


def manual_page() -> str:
    """Return the text of `docs/parameters.md`."""
    lines = [_INTRODUCTION]
    for group, about, parameters in _groups():
        lines += [f"## {group}", "", about, "", "| Name | Default | Unit | Allowed | Meaning |"]
        lines.append("|---|---|---|---|---|")
        for key, declared in parameters.items():
            allowed = ": ".join(filter(None, (_TYPES[type(declared.default)], _allowed(declared))))
            meaning = declared.help.replace("|", r"\|") + ("" if declared.live else " *At start.*")
            cells = f"`{group}.{key}`", f"`{_literal(declared.default)}`", declared.unit
            lines.append(f"| {' | '.join((*cells, allowed, meaning))} |")
        lines.append("")
    return "\n".join(lines)


def generated() -> dict[Path, str]:
    """Return the text of each generated file, by its path in the checkout."""
    return {
        Path("config/planner.yaml"): parameter_file(),
        Path("docs/parameters.md"): manual_page(),
    }


def _groups() -> Iterator[tuple[str, str, dict[str, Parameter]]]:
    defaults = Settings()
    for group, names in itertools.groupby(declarations(), lambda name: name.split(".")[0]):
        about = " ".join((inspect.getdoc(getattr(defaults, group)) or "").split())
        yield group, about, {name.split(".")[1]: declarations()[name] for name in names}


def _allowed(declared: Parameter) -> str:
    if declared.low is not None and declared.high is not None:
        return f"{declared.low:g} to {declared.high:g}"
    return ", ".join(choice or '""' for choice in declared.choices)


def _literal(value: Any) -> str:
    """Spell a value so that ROS and PyYAML both read it as its own type."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    style = '"' if isinstance(value, str) else None
    return yaml.safe_dump(value, default_style=style, width=1000).splitlines()[0]


def _comment(text: str, indent: int) -> list[str]:
    lead = " " * indent + "# "
    return textwrap.wrap(text, 100, initial_indent=lead, subsequent_indent=lead)


if __name__ == "__main__":
    root = share_directory()
    if not (root / "setup.py").is_file():
        sys.exit("This writes into a checkout, and the package that it runs from is not one.")
    for path, text in generated().items():
        (root / path).write_text(text, encoding="utf-8")
