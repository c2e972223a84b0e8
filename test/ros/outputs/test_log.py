"""What reaches the log, of the reasons that change all through an ordinary drive."""

from types import SimpleNamespace

from admm_ilqr_planner.ros.outputs import diagnostics
from admm_ilqr_planner.ros.outputs.diagnostics import Report, Reporter


def test_a_reason_is_logged_only_if_it_lasts_and_a_new_state_always(rig, monkeypatch):
    reporter, logged, clock = Reporter(rig.node), [], SimpleNamespace(now=0.0)
    monkeypatch.setattr(diagnostics, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(reporter, "_log", lambda report: logged.append(report.summary))

    def say(seconds, state, reason=""):
        for _ in range(round(seconds / 0.05)):
            clock.now += 0.05
            reporter.report(Report(state, reason))

    for _ in range(20):
        say(0.5, "ok")
        say(0.5, "ok", "yielding to obstacle 7")
    say(30.0, "ok", "following obstacle 8")
    say(30.0, "at_stop_line", "the light is red")
    assert logged == ["ok", "ok: following obstacle 8", "at_stop_line: the light is red"]
