"""Save a tick for `admm-ilqr solve` to replay, when a fallback begins and on request."""

from __future__ import annotations

import math
import os
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from rclpy.node import Node
from std_srvs.srv import Trigger

from ...common.plan import Plan, Status
from ...planning.planner import Planner
from ...planning.recording import Tick, save_tick

_ORDINARY = (Status.OK, Status.BLOCKED, Status.ARRIVED, Status.NO_ROUTE)


class Recorder:
    """Writes a fallback's tick from a thread of its own, so that a slow disk delays no braking."""

    def __init__(self, node: Node, planner: Planner) -> None:
        self._node = node
        self._planner = planner
        self._service = node.create_service(Trigger, "~/save_tick", self._on_request)
        self._writer = ThreadPoolExecutor(1, "recorder")
        self._writing: Future[Trigger.Response] | None = None
        self._saved_at: dict[Status, float] = {}
        self._saved_in_this_fallback: set[Status] = set()

    def observe(self, plan: Plan) -> None:
        """Save the last tick if `plan` is a fallback, unless one like it was saved recently."""
        recording = self._planner.settings.recording
        tick = self._planner.last_tick
        if plan.status in _ORDINARY:
            self._saved_in_this_fallback.clear()
        elif (
            recording.on_fallback
            and tick is not None
            and plan.status not in self._saved_in_this_fallback
            and time.monotonic() - self._saved_at.get(plan.status, -math.inf) >= recording.interval
            and (self._writing is None or self._writing.done())
        ):
            self._saved_in_this_fallback.add(plan.status)
            self._saved_at[plan.status] = time.monotonic()
            self._writing = self._writer.submit(self._save, tick)

    def destroy(self) -> None:
        """Finish the file being written, and withdraw the service."""
        self._writer.shutdown()
        self._node.destroy_service(self._service)

    def _on_request(self, _request: Trigger.Request, _empty: Trigger.Response) -> Trigger.Response:
        if (tick := self._planner.last_tick) is None:
            return Trigger.Response(success=False, message="nothing has been planned yet")
        return self._writer.submit(self._save, tick).result()

    def _save(self, tick: Tick) -> Trigger.Response:
        recording = self._planner.settings.recording
        logger = self._node.get_logger()
        home = os.environ.get("ROS_HOME") or "~/.ros"
        folder = recording.directory or home + self._node.get_fully_qualified_name()
        try:
            directory = Path(folder).expanduser()
            directory.mkdir(parents=True, exist_ok=True)
            path = save_tick(tick, directory, round(1e6 * recording.max_megabytes))
        except (OSError, RuntimeError, ValueError) as error:
            problem = f"cannot save the tick in {folder}: {error}"
            logger.warning(problem, throttle_duration_sec=10.0)
            return Trigger.Response(success=False, message=problem)
        logger.info(
            f"saved a tick; replay it with: admm-ilqr solve {path}", throttle_duration_sec=1.0
        )
        return Trigger.Response(success=True, message=str(path))
