"""What import-linter's contracts in setup.cfg cannot see."""

import graphlib
import subprocess
import sys

import pytest

NAME = "admm_ilqr_planner"


def test_no_circle_runs_through_a_folders_own_init_file():
    grimp = pytest.importorskip("grimp", reason="needs the lint extra")
    graph = grimp.build_graph(NAME, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports) > 100


def test_the_launch_file_and_the_command_line_start_without_numba():
    script = f"import sys, {NAME}.cli.demo, {NAME}.ros.launch_parameters; print(*sys.modules)"
    assert "numba" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()
