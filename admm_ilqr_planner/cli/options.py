"""Turn command-line options into settings and paths."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..resources import shipped
from ..settings import Settings, SettingsError, declarations
from ..settings.documents import parse

FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141  # exit codes


def add_settings_options(parser: argparse.ArgumentParser) -> None:
    """Add `--profile` and `--set`."""
    parser.add_argument("--profile", help=f"{', '.join(shipped('config'))} or a ROS parameter file")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a parameter, such as solver.method=classic; may be repeated",
    )


def whole(least: int) -> Callable[[str], int]:
    """Return an argument type for whole numbers from `least` up."""

    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"must be a whole number from {least}, not {text!r}")
        return int(text)

    return whole_number


def read_assignments(assignments: Sequence[str]) -> dict[str, Any]:
    """Return the values of `NAME=VALUE` options. ROS's `NAME:=VALUE` serves too."""
    values = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        name = name.removesuffix(":")
        if not (name and equals):
            raise SettingsError(f"--set needs NAME=VALUE, not {assignment!r}")
        declared = declarations().get(name)
        if not text or (declared is not None and isinstance(declared.default, str)):
            values[name] = text.strip("'\"")
            continue
        try:
            values[name] = parse(text)
        except ValueError as error:
            raise SettingsError(f"--set {assignment}: {error}") from error
    return values


def settings_for(profile: str | None, overrides: Mapping[str, Any]) -> Settings:
    """Return the profile's settings, or the default ones, with `overrides`."""
    return Settings.load(profile or "planner").updated(overrides)


def output_paths(
    path: Path | None, sources: Sequence[str], endings: Sequence[str]
) -> list[Path | None]:
    """Return a picture's path for each source, and make its folder.

    A path with no ending is a folder, whose pictures get the first of `endings`. With several
    sources, `out.png` becomes `out_SOURCE.png`.
    """
    if path is None:
        return [None] * len(sources)
    if path.is_dir() or not path.suffix:
        folder, prefix, ending = path, "", endings[0]
    elif path.suffix.lower() in endings:
        folder, prefix, ending = path.parent, f"{path.stem}_", path.suffix
    else:
        raise ValueError(f"--plot {path}: give a folder, or end in {', '.join(endings)}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"--plot {path}: cannot make {folder}: {error.strerror}") from error
    if prefix and len(sources) == 1:
        return [path]
    names: list[str] = []
    for source in sources:
        name = Path(source).stem
        while name in names:
            name += f"_{len(names) + 1}"
        names.append(name)
    return [folder / f"{prefix}{name}{ending}" for name in names]
