import json
from types import SimpleNamespace

import pytest

from admm_ilqr_planner.cli import main


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    def run(line):
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        lines = out.splitlines() if "--json" in line else []
        data = [json.loads(text, parse_constant=refuse) for text in lines]
        assert "Traceback" not in err, err
        return SimpleNamespace(code=code, out=out, err=err, data=data)

    return run


@pytest.fixture
def scenario(tmp_path):
    """Write a scenario of one second on a straight road, with some keys replaced."""

    def write(file, **keys):
        route = {"points": [[-10, 0], [100, 0]], "speed": 8, "left": 2, "right": 2}
        document = {"duration": 1, "route": route, "ego": {"x": 0, "y": 0, "speed": 8}}
        (tmp_path / file).parent.mkdir(exist_ok=True)
        (tmp_path / file).write_text(json.dumps(document | keys))

    return write
