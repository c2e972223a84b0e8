"""For tests that need more of ROS 2 than its wheels bring."""

import importlib
import os

import pytest


def require_ros(*modules, programs=()):
    """Skip the test or module unless `modules` can be imported; with REQUIRE_FULL_ROS=1, fail.

    `programs` are packages with no Python in them, which the ament index must have.
    """
    missing = [package for package in programs if not _is_indexed(package)]
    for module in modules:
        try:
            imported = importlib.import_module(module)
        except ImportError:
            missing.append(module)
        else:
            if getattr(imported, "__file__", None) is None:  # a bare folder, such as launch/
                missing.append(module)
    if missing:
        reason = f"needs the ROS packages {', '.join(missing)}"
        if os.environ.get("REQUIRE_FULL_ROS") == "1":
            pytest.fail(f"{reason}, and REQUIRE_FULL_ROS=1", pytrace=False)
        pytest.skip(reason, allow_module_level=True)


def _is_indexed(package):
    from ament_index_python import has_resource

    return os.environ.get("AMENT_PREFIX_PATH") and has_resource("packages", package)
