"""Find the shipped profiles and scenarios, in a checkout or in an installation."""

from __future__ import annotations

from pathlib import Path

PACKAGE = "admm_ilqr_planner"


def share_directory() -> Path:
    """Return the folder that holds `config/`, `scenarios/`, `launch/` and `rviz/`."""
    package = Path(__file__).resolve().parent
    installed = (prefix / "share" / PACKAGE for prefix in package.parents)
    for folder in (package.parent, *installed):
        if (folder / "config" / "planner.yaml").is_file():
            return folder
    raise FileNotFoundError(f"share/{PACKAGE} is missing from the installation at {package}")


def shipped(folder: str) -> dict[str, Path]:
    """Return the YAML files shipped in `folder`, by name."""
    return {path.stem: path for path in sorted((share_directory() / folder).glob("*.yaml"))}
