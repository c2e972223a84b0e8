"""The parameters of the planner itself, a group to a class."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import parameter


@dataclass(frozen=True)
class Vehicle:
    """The car. States refer to its centre of mass."""

    length: float = parameter(3.0, "m", "Length of the body.", 0.05, 30.0)
    width: float = parameter(2.0, "m", "Width of the body.", 0.05, 5.0)
    body_offset: float = parameter(
        0.0, "m", "How far the body's centre lies ahead of the centre of mass.", -10.0, 10.0
    )
    mass: float = parameter(1412.0, "kg", "Mass.", 0.1, 1e5)
    yaw_inertia: float = parameter(1536.7, "kg m^2", "Moment of inertia in yaw.", 1e-4, 1e7)
    front_axle: float = parameter(1.06, "m", "Centre of mass to the front axle.", 0.01, 15.0)
    rear_axle: float = parameter(1.85, "m", "Centre of mass to the rear axle.", 0.01, 15.0)
    front_stiffness: float = parameter(
        128916.0, "N/rad", "Cornering stiffness of the front axle, as a magnitude.", 1.0, 1e8
    )
    rear_stiffness: float = parameter(
        85944.0, "N/rad", "Cornering stiffness of the rear axle, as a magnitude.", 1.0, 1e8
    )

    @property
    def wheelbase(self) -> float:
        """Distance between the axles."""
        return self.front_axle + self.rear_axle


@dataclass(frozen=True)
class Actuator:
    """How late the car's slower actuator obeys. The plan starts `delay + lag` after the tick."""

    delay: float = parameter(0.0, "s", "Dead time from a command to its first effect.", 0.0, 1.0)
    lag: float = parameter(0.0, "s", "Time constant of the response after the delay.", 0.0, 1.0)
    acceleration_delay: float = parameter(
        1.0, "s", "The acceleration's `delay`, if less.", 0.0, 1.0
    )
    acceleration_lag: float = parameter(1.0, "s", "The acceleration's `lag`, if less.", 0.0, 1.0)
    steering_delay: float = parameter(1.0, "s", "The steering's `delay`, if less.", 0.0, 1.0)
    steering_lag: float = parameter(1.0, "s", "The steering's `lag`, if less.", 0.0, 1.0)

    @property
    def acceleration(self) -> tuple[float, float]:
        """The delay and the lag of the acceleration."""
        return min(self.acceleration_delay, self.delay), min(self.acceleration_lag, self.lag)

    @property
    def steering(self) -> tuple[float, float]:
        """The delay and the lag of the steering."""
        return min(self.steering_delay, self.delay), min(self.steering_lag, self.lag)


@dataclass(frozen=True)
class Horizon:
    """How far and how finely the plan looks ahead."""

    steps: int = parameter(60, "", "Number of steps.", 5, 2000)
    step: float = parameter(0.1, "s", "Duration of a step.", 0.01, 0.5)


@dataclass(frozen=True)
class Weights:
    """The cost of a step: each weight multiplies a square."""

    along: float = parameter(0.0, "1/m^2", "Distance from a timed route's schedule (q1).", 0.0, 1e6)
    across: float = parameter(1.0, "1/m^2", "Distance from the route, sideways (q2).", 0.0, 1e6)
    speed: float = parameter(1.0, "s^2/m^2", "Difference from the reference speed (q3).", 0.0, 1e6)
    steering: float = parameter(
        10.0,
        "1/rad^2",
        "Steering angle (r1); with `speed.shaping`, beyond a bend's own.",
        1e-6,
        1e6,
    )
    acceleration: float = parameter(1.0, "s^4/m^2", "Acceleration (r2).", 1e-6, 1e6)
    heading: float = parameter(5.0, "1/rad^2", "Angle between the car and the route.", 0.0, 1e6)
    steering_rate: float = parameter(20.0, "s^2/rad^2", "Steering rate.", 0.0, 1e6)
    jerk: float = parameter(0.2, "s^6/m^2", "Rate of change of acceleration.", 0.0, 1e6)
    lateral_acceleration: float = parameter(
        0.5, "s^4/m^2", "Lateral acceleration beyond what the route's curve needs.", 0.0, 1e6
    )


@dataclass(frozen=True)
class Limits:
    """What a valid plan never exceeds."""

    steering: float = parameter(0.6, "rad", "Steering angle, to either side.", 0.01, 1.5)
    acceleration: float = parameter(1.5, "m/s^2", "Acceleration.", 0.01, 30.0)
    deceleration: float = parameter(3.0, "m/s^2", "Braking, as a magnitude.", 0.01, 30.0)
    emergency_deceleration: float = parameter(
        8.0, "m/s^2", "Braking that a fallback may use; at least `deceleration` is.", 0.01, 30.0
    )
    steering_rate: float = parameter(0.6, "rad/s", "Steering rate. 0: no limit.", 0.0, 100.0)
    jerk: float = parameter(5.0, "m/s^3", "Jerk. 0: no limit.", 0.0, 1000.0)
    emergency_jerk: float = parameter(
        0.0, "m/s^3", "Fastest that the car's braking can build up. 0: at once.", 0.0, 1000.0
    )
    lateral_acceleration: float = parameter(
        4.0, "m/s^2", "Speed times yaw rate. 0: no limit.", 0.0, 50.0
    )
    overspeed: float = parameter(
        0.005, "", "Share by which a plan may exceed the route's speed.", 0.0, 10.0
    )
    reverse_speed: float = parameter(0.0, "m/s", "Speed backwards. 0: forwards only.", 0.0, 10.0)


@dataclass(frozen=True)
class Speed:
    """How the reference speed follows the road and the traffic."""

    shaping: bool = parameter(
        True, "", "Obey the route's speed as a limit; slow for curves, leaders and the route's end."
    )
    braking: float = parameter(2.0, "m/s^2", "Braking planned for in ordinary driving.", 0.01, 30.0)
    cornering: float = parameter(
        2.5, "m/s^2", "Lateral acceleration aimed at in curves.", 0.01, 50.0
    )
    time_gap: float = parameter(
        1.2, "s", "Time gap to a leader, beyond `standstill_gap`.", 0.0, 10.0
    )
    standstill_gap: float = parameter(5.0, "m", "Gap to a leader that stands.", 0.0, 50.0)
    goal_tolerance: float = parameter(
        0.5, "m", "A car that stands this near the route's end has arrived.", 0.0, 50.0
    )


@dataclass(frozen=True)
class Clearance:
    """The room kept around obstacles and road edges."""

    model: str = parameter(
        "body",
        "",
        "`body`: the whole car clears each obstacle's rectangle, widened by an ellipse of margin "
        "and uncertainty. `centre`: its centre clears a fixed ellipse, as in the paper.",
        choices=("body", "centre"),
    )
    obstacle: float = parameter(0.4, "m", "Margin to obstacles.", 0.0, 10.0)
    headway: float = parameter(
        0.5,
        "s",
        "Extra margin before and behind a moving obstacle, as time at its speed.",
        0.0,
        5.0,
    )
    edge: float = parameter(0.15, "m", "Margin to road edges.", 0.0, 10.0)
    ellipse_along: float = parameter(5.0, "m", "Long semi-axis in the `centre` model.", 0.01, 100.0)
    ellipse_across: float = parameter(
        2.5, "m", "Short semi-axis in the `centre` model.", 0.01, 100.0
    )


@dataclass(frozen=True)
class Behaviour:
    """Conduct in traffic, for a full-size car. Under 1.6 m of width, it shrinks with the car."""

    room_to_people: float = parameter(
        1.5,
        "m",
        "Room for people on foot or on two wheels at town speeds: a third of it at walking pace, "
        "and a third more from 17 m/s.",
        0.0,
        10.0,
    )
    room_to_vehicles: float = parameter(
        1.0, "m", "Room for anything else from 22 m/s: half of it at 8 m/s.", 0.0, 10.0
    )
    reaction_time: float = parameter(
        0.5, "s", "How long a leader's braking may take to show in its track.", 0.0, 5.0
    )
    follower_gap: float = parameter(
        1.0, "s", "Time gap left to whoever the car moves or crosses in front of.", 0.0, 10.0
    )
    follower_braking: float = parameter(
        3.0,
        "m/s^2",
        "Braking expected of a driver behind. 0: nobody reacts, as in recorded traffic.",
        0.0,
        30.0,
    )
    patience: float = parameter(
        30.0,
        "s",
        "How long a vehicle that has stopped counts as a queue, not to be passed.",
        0.0,
        3600.0,
    )
    hidden_walker: float = parameter(
        2.0,
        "m/s",
        "Speed of someone who may step out from behind a bus. 0: allow for nothing that is hidden.",
        0.0,
        10.0,
    )


@dataclass(frozen=True)
class Prediction:
    """How tracks are carried along the horizon."""

    model: str = parameter(
        "along_road",
        "",
        "Motion of a track with no given path. `constant_turn` keeps turn rate and acceleration. "
        "`along_road` does too, except that a track driving along the route follows its bends.",
        choices=("along_road", "constant_turn", "constant_velocity"),
    )
    risk: float = parameter(
        0.05, "", "Chance that a track lies outside its ellipse at a step. 1: no growth.", 1e-9, 1.0
    )
    drift_along: float = parameter(
        0.1, "m/s", "Standard deviation of a moving track's speed from its prediction.", 0.0, 10.0
    )
    drift_across: float = parameter(0.02, "m/s", "The same, sideways.", 0.0, 10.0)
    max_growth_along: float = parameter(
        3.0, "m", "Most that uncertainty adds to an ellipse, lengthwise.", 0.0, 100.0
    )
    max_growth_across: float = parameter(0.6, "m", "The same, sideways.", 0.0, 100.0)
    min_confidence: float = parameter(
        0.0,
        "",
        "Ignore supplied paths below this confidence, except a track's likeliest.",
        0.0,
        1.0,
    )
    trust_followers: bool = parameter(
        False, "", "Never evade a car from behind, even one that closes too fast to brake."
    )


@dataclass(frozen=True)
class Search:
    """The search among manoeuvres."""

    candidates: int = parameter(
        4, "", "Most manoeuvres solved in a tick. 0: one start, with no search.", 0, 16
    )
    hysteresis: float = parameter(
        0.2, "", "Share of its cost by which the present manoeuvre must be beaten.", 0.0, 0.9
    )
    max_offset: float = parameter(
        10.0, "m", "Farthest that a manoeuvre is sought from the route, sideways.", 0.01, 100.0
    )


@dataclass(frozen=True)
class Solver:
    """ADMM-iLQR."""

    method: str = parameter(
        "accelerated",
        "",
        "`classic` is the paper's Algorithm 1, from one start.",
        choices=("accelerated", "classic"),
    )
    sigma: float = parameter(10.0, "", "The penalty; in `accelerated`, its first value.", 1e-3, 1e6)
    sigma_growth: float = parameter(1.8, "", "Factor on the penalty each iteration.", 1.0, 10.0)
    max_iterations: int = parameter(40, "", "Most iterations of `accelerated`.", 1, 10000)
    primal_tolerance: float = parameter(
        1e-2, "", "Stop when no constraint is off by more, in its own unit.", 1e-9, 1.0
    )
    dual_tolerance: float = parameter(
        1e-3, "", "Stop when a sweep can lower the cost by no more than this share.", 1e-12, 1.0
    )
    time_budget: float = parameter(
        0.025, "s", "Processor time that a tick may spend on solving.", 1e-5, 100.0
    )
    admm_iterations: int = parameter(20, "", "ADMM iterations of `classic`.", 1, 10000)
    ilqr_iterations: int = parameter(100, "", "Most iLQR iterations in each of those.", 1, 10000)


@dataclass(frozen=True)
class Plugins:
    """Your own Python, as `module:name` or `file.py:name`. It runs in the planner's process."""

    predictor: str = parameter(
        "", "", "A function that predicts the paths of obstacles. Empty: none.", live=False
    )
    rules: str = parameter(
        "", "", "Functions that give stops and speed limits, separated by commas.", live=False
    )
