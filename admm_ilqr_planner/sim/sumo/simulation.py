"""A trip's traffic in SUMO, step by step, with the car in it. A process runs one at a time."""

from __future__ import annotations

import cmath
import math
import random
import tempfile
from pathlib import Path

import libsumo

from ...common.inputs import Obstacle, VehicleState
from ...settings import Settings
from .demand import TYPES, Demand
from .trips import Trip

STEP = 0.1  # s
_CAR = "ours"
_BLINKERS = {"none": 0, "right": 1, "left": 2, "hazard": 4}  # bits of a vehicle's signals
_BRAKE_LIGHT = 8
_CYCLE = 90  # s: the lights have run for up to this long when the traffic begins
_WARM_UP = 35.0  # s of traffic before the car sets out
_LONGEST_WAIT = 300.0  # s for a gap to set out in
_GAP = 4.0  # s by which the car sets out ahead of anyone faster
_SIGHT, _LEAST_SIGHT = 6.0, 80.0  # s at the trip's top speed, and m, within which others are seen
_OPTIONS = (
    f"--step-length {STEP} --step-method.ballistic --lateral-resolution 0.8 --time-to-teleport -1 "
    "--collision.action none --max-depart-delay 300 --ignore-route-errors "
    "--xml-validation never --no-step-log --no-warnings"
)


class Simulation:
    """The traffic of a trip, run up to the moment at which the car has set out.

    `frames` holds who is in sight at each step. Frame `first` is that of time 0.
    """

    def __init__(self, trip: Trip, settings: Settings) -> None:
        _start(trip.network.path, trip.seed)
        for lane, limit in trip.street.limits.items():
            libsumo.lane.setMaxSpeed(lane, limit)
        self._body, self._demand = settings.vehicle, Demand(trip)
        self._sizes: dict[str, tuple[str, float, float]] = {}
        self.sight = max(_SIGHT * float(trip.street.route.speed.max()), _LEAST_SIGHT)
        self.frames: list[list[Obstacle]] = []
        libsumo.simulationStep(random.Random(trip.seed).randint(1, _CYCLE))
        for _ in range(round((_WARM_UP - 1.0) / STEP)):
            self._advance()
        start = trip.street.point_at(0.0)

        def wait() -> None:
            if len(self.frames) * STEP > _LONGEST_WAIT:
                raise ValueError(f"{trip.name}: the traffic leaves the car no room to set out")
            self._advance()
            self._look_from(start)

        while len(self.frames) * STEP < 1.0 or any(_closes_in(o, trip) for o in self.frames[-1]):
            wait()
        _add_car(trip, settings)
        while _CAR not in libsumo.simulation.getDepartedIDList():
            wait()
        self.first = len(self.frames) - 1

    @property
    def time(self) -> float:
        """The seconds since the car set out."""
        return round(STEP * (len(self.frames) - 1 - self.first), 9)

    def car(self) -> VehicleState:
        """Return the car's state as SUMO has it."""
        yaw = _yaw(libsumo.vehicle.getAngle(_CAR))
        place = complex(*libsumo.vehicle.getPosition(_CAR)) - cmath.rect(self._nose, yaw)
        return VehicleState(place.real, place.imag, yaw, libsumo.vehicle.getSpeed(_CAR))

    def step(self, car: VehicleState | None = None) -> VehicleState:
        """Make a step that ends with the car in this state, or else as SUMO's driver has it."""
        if car is None:
            self._advance()
            car = self.car()
        else:
            nose = complex(car.x, car.y) + cmath.rect(self._nose, car.yaw)
            bearing = (90.0 - math.degrees(car.yaw)) % 360.0
            libsumo.vehicle.moveToXY(_CAR, "", -1, nose.real, nose.imag, bearing, 1)
            self._advance()
            libsumo.vehicle.setPreviousSpeed(_CAR, max(car.vx, 0.0))
        self._look_from(complex(car.x, car.y))
        return car

    def indicate(self, indicator: str) -> None:
        """Set the car's blinkers, and with them its brake light, which SUMO's drivers heed."""
        brakes = (
            libsumo.vehicle.getSpeed(_CAR) < 0.1 or libsumo.vehicle.getAcceleration(_CAR) < -0.5
        )
        libsumo.vehicle.setSignals(_CAR, _BLINKERS[indicator] | _BRAKE_LIGHT * brakes)

    @property
    def _nose(self) -> float:
        return self._body.body_offset + 0.5 * self._body.length

    def _advance(self) -> None:
        self._demand.add(STEP)
        libsumo.simulationStep()

    def _look_from(self, eye: complex) -> None:
        frame = []
        for domain in (libsumo.vehicle, libsumo.person):
            for name in domain.getIDList():
                front = complex(*domain.getPosition(name))
                if abs(front - eye) > self.sight or name == _CAR:
                    continue
                if name not in self._sizes:
                    size = domain.getLength(name), domain.getWidth(name)
                    self._sizes[name] = domain.getTypeID(name), *size
                (kind, length, width), yaw = self._sizes[name], _yaw(domain.getAngle(name))
                centre = front - cmath.rect(0.5 * length, yaw)
                velocity = cmath.rect(domain.getSpeed(name), yaw)
                box = centre.real, centre.imag, yaw, length, width
                frame.append(Obstacle(name, *box, velocity.real, velocity.imag, kind=kind))
        self.frames.append(frame)


def _start(network: Path, seed: int) -> None:
    """Load a network anew. A saved state would be quicker, but keeps the last run's pedestrians."""
    with tempfile.TemporaryDirectory() as folder:
        types = Path(folder, "types.xml")
        types.write_text(f'<additional>{TYPES}<vType id="{_CAR}"/></additional>', encoding="utf-8")
        inputs = "-n", str(network), "-a", str(types), "--seed", str(seed % 2**31)
        try:
            libsumo.start(["sumo", *inputs, *_OPTIONS.split()])
        except libsumo.TraCIException as error:
            raise ValueError(f"{network}: SUMO cannot load it: {error}") from error


def _closes_in(other: Obstacle, trip: Trip) -> bool:
    """Say whether a vehicle is about to reach the start. SUMO misses one that turns in."""
    ahead = (trip.street.point_at(0.0) - complex(other.x, other.y)) * cmath.rect(1.0, -other.yaw)
    closing = math.hypot(other.vx, other.vy) - trip.start_speed
    aside = 5.0 + 0.5 * ahead.real  # m: its lane, the next, and wherever it may turn to
    in_line = other.kind != "pedestrian" and abs(ahead.imag) < aside
    return in_line and -other.length < ahead.real < _GAP * closing


def _add_car(trip: Trip, settings: Settings) -> None:
    """Add the car, which SUMO's driver takes with the same size and limits, and with no errors."""
    kind, body, limits, street = libsumo.vehicletype, settings.vehicle, settings.limits, trip.street
    kind.setLength(_CAR, body.length)
    kind.setWidth(_CAR, body.width)
    kind.setAccel(_CAR, limits.acceleration)
    kind.setDecel(_CAR, limits.deceleration)
    kind.setEmergencyDecel(_CAR, max(limits.emergency_deceleration, limits.deceleration))
    kind.setImperfection(_CAR, 0.0)
    kind.setSpeedDeviation(_CAR, 0.0)
    libsumo.route.add(_CAR, [edge.getID() for edge in street.edges])
    place = min(street.skip + body.length + 1.0, street.first_lane.getLength())
    lane, speed = street.first_lane.getIndex(), trip.start_speed
    libsumo.vehicle.add(_CAR, _CAR, _CAR, "now", str(lane), str(place), str(speed))


def _yaw(bearing: float) -> float:
    """Convert SUMO's degrees clockwise from north."""
    return math.remainder(math.radians(90.0 - bearing), math.tau)
