import numpy as np
import pytest

from admm_ilqr_planner import Planner, Scenario, Settings
from admm_ilqr_planner.plots import drawing, figures


@pytest.mark.parametrize("method", ["accelerated", "classic"])
def test_the_papers_figures_show_the_plan_and_its_iterations(monkeypatch, tmp_path, method):
    settings = Settings.load("paper").updated({"solver.method": method})
    scenario = Scenario.load("paper_static")
    plan = Planner(settings, trace=True).plan(0.0, scenario.ego, scenario.route, scenario.obstacles)
    drawn = []
    monkeypatch.setattr(drawing, "save", lambda figure, _: drawn.extend(figure.axes))
    figures.plot_plan(plan, scenario, settings, tmp_path / "unused.png")
    panels = {axes.get_title().split()[0]: axes for axes in drawn}

    def curves(title):
        return [np.asarray(line.get_ydata()) for line in panels[title].lines]

    residuals = curves("Primal")[0]
    assert residuals == pytest.approx(plan.trace.residuals)
    labels = [line.get_label() for line in panels["Path"].lines]
    assert labels == ["iteration 1", "iteration 2", f"iteration {len(residuals)}"]
    assert curves("Positions")[0] == pytest.approx(plan.states[:, 1])
    assert curves("Speed")[0] == pytest.approx(plan.states[:, 3])
    for title, column, bounds in (("Acceleration", 0, [-3, 1.5]), ("Steering", 1, [-0.6, 0.6])):
        assert curves(title)[0] == pytest.approx(plan.controls[:, column])
        assert [curve[0] for curve in curves(title)[1:3]] == bounds
    x, y = plan.states[:, :2].T
    assert curves("Distance")[0] == pytest.approx(np.hypot((x - 15) / 5, (y + 1) / 2.5))
