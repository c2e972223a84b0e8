import re
from pathlib import Path

from admm_ilqr_planner import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_examples_of_the_python_api_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert capsys.readouterr().out.startswith("ok pass left")
    assert 36.0 < names["ego"].x < 40.0


def test_the_example_of_a_rule_runs():
    (block,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/extending.md").read_text(), re.DOTALL
    )
    names = {}
    exec(block, names)
    assert names["plan"].valid


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_between_the_pages_leads_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_the_parameters_of_the_ros2_control_guide_load(tmp_path):
    (text,) = re.findall(
        r"```yaml\n(.*?)```", (ROOT / "docs/ros2-control.md").read_text(), re.DOTALL
    )
    (tmp_path / "car.yaml").write_text(text)
    settings = Settings.load(tmp_path / "car.yaml")
    assert settings.topics.cmd_vel.endswith("/reference") and settings.outputs.cmd_vel_stamped
