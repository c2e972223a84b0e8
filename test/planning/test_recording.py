"""The disk cap on saved ticks."""

import pytest
from situations import CRUISING, TWO_LANES, planner

from admm_ilqr_planner.planning.recording import save_tick


def test_the_oldest_ticks_make_room_and_nothing_else_is_deleted(tmp_path):
    one = planner()
    one.plan(0.0, CRUISING, TWO_LANES)
    notes = tmp_path / "notes.json"
    notes.write_text("mine")
    size = save_tick(one.last_tick, tmp_path, 10**6).stat().st_size
    saved = [save_tick(one.last_tick, tmp_path, 2 * size) for _ in range(3)]
    with pytest.raises(OSError, match="the cap is"):
        save_tick(one.last_tick, tmp_path, size - 1)
    assert set(tmp_path.iterdir()) == {notes, *saved[-2:]}
