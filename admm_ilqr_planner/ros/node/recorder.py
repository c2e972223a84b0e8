"""Save ticks for `admm-ilqr solve` to replay: of a fallback, of a blockage, and on request."""

from __future__ import annotations

import contextlib
import math
import os
import time
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from rclpy.node import Node
from rclpy.service import Service
from std_srvs.srv import Trigger

from ...common.plan import Plan, Status
from ...planning.planner import Planner
from ...planning.recording import Tick
from .tick_writer import Job, TickWriter

_ORDINARY = (Status.OK, Status.AT_STOP_LINE, Status.ARRIVED, Status.NO_ROUTE)
_LEAD_UP_TICKS = 20  # that are kept of `recording.lead_up`; each replays without the others
_MAX_BACKLOG = 4  # savings that may wait for a slow disk


class Recorder:
    """Chooses the ticks to save. Neither a long route nor a slow disk delays a command."""

    def __init__(self, node: Node, planner: Planner) -> None:
        self._node = node
        self._planner = planner
        self._service = node.create_service(Trigger, "~/save_tick", lambda _, empty: empty)
        # The answer is sent later. A callback that awaited it would keep rclpy's executor spinning.
        self._service.send_response = self._on_request
        self._writer = TickWriter()
        self._lead_up: deque[Tick] = deque(maxlen=_LEAD_UP_TICKS)
        self._saved_at: dict[Status, float] = {}
        self._saved_in_this_fallback: set[Status] = set()

    def observe(self, plan: Plan) -> None:
        """Save the last tick if `plan` falls back or stands blocked, unless one like it was."""
        settings, tick = self._planner.settings, self._planner.last_tick
        recording, blocked = settings.recording, plan.status == Status.BLOCKED
        if tick is None or not recording.on_fallback:
            return
        while self._lead_up and not 0.0 <= tick.time - self._lead_up[0].time <= recording.lead_up:
            self._lead_up.popleft()
        if plan.status in _ORDINARY or (blocked and abs(tick.ego.vx) > settings.tracking.min_speed):
            self._saved_in_this_fallback.clear()
        elif (
            plan.status not in self._saved_in_this_fallback
            and time.monotonic() - self._saved_at.get(plan.status, -math.inf) >= recording.interval
            and self._writer.backlog < _MAX_BACKLOG
        ):
            self._saved_in_this_fallback.add(plan.status)
            self._saved_at[plan.status] = time.monotonic()
            # A fallback's cause is in its own tick. How the car got stuck is in earlier ones.
            self._save([*self._lead_up, tick] if blocked else [tick])
            if blocked:
                self._lead_up.clear()
            return
        since = tick.time - self._lead_up[-1].time if self._lead_up else math.inf
        if since >= recording.lead_up / _LEAD_UP_TICKS:
            self._lead_up.append(tick)

    def destroy(self) -> None:
        """Finish the files being written, and withdraw the service."""
        self._writer.close()
        self._node.destroy_service(self._service)

    def _on_request(self, _empty: Trigger.Response, header: object) -> None:
        def answer(response: Trigger.Response) -> None:
            with contextlib.suppress(Exception):  # the caller, or the service, has gone meanwhile
                Service.send_response(self._service, response, header)

        if (tick := self._planner.last_tick) is None:
            answer(Trigger.Response(success=False, message="nothing has been planned yet"))
        elif self._writer.backlog >= _MAX_BACKLOG:
            answer(Trigger.Response(success=False, message="earlier ticks still wait for the disk"))
        else:
            self._save([tick], answer)

    def _save(
        self, ticks: Sequence[Tick], answer: Callable[[Trigger.Response], None] = lambda _: None
    ) -> None:
        recording, logger = self._planner.settings.recording, self._node.get_logger()
        home = os.environ.get("ROS_HOME") or "~/.ros"
        folder = recording.directory or home + self._node.get_fully_qualified_name()

        def done(outcome: Path | Exception) -> None:
            if isinstance(outcome, Exception):
                problem = f"cannot save the tick in {folder}: {outcome}"
                logger.warning(problem, throttle_duration_sec=10.0)
                answer(Trigger.Response(success=False, message=problem))
            else:
                what = f"a tick and {len(ticks) - 1} before it" if len(ticks) > 1 else "a tick"
                advice = f"replay it with: admm-ilqr solve {outcome}"
                logger.info(f"saved {what}; {advice}", throttle_duration_sec=1.0)
                answer(Trigger.Response(success=True, message=str(outcome)))

        self._writer.submit(Job(ticks, folder, round(1e6 * recording.max_megabytes), done))
