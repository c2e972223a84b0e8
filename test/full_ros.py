"""For tests that need more of ROS 2 than its wheels bring."""

import importlib
import os

import pytest


def require_ros(*modules):
    """Skip the test or module unless `modules` can be imported; with REQUIRE_FULL_ROS=1, fail."""
    missing = []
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
