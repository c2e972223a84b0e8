"""A lifecycle node whose ROS parameters are the declarations of `Settings`."""

from __future__ import annotations

import contextlib
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.lifecycle import LifecycleNode
from rclpy.parameter import Parameter as RosParameter

from ...settings import Parameter, Settings, SettingsError, declarations
from ...settings.documents import parse

_TYPES = {
    bool: RosParameter.Type.BOOL,
    int: RosParameter.Type.INTEGER,
    float: RosParameter.Type.DOUBLE,
    str: RosParameter.Type.STRING,
    tuple: RosParameter.Type.DOUBLE_ARRAY,
}
_PROFILE = "A shipped profile or a parameter file, laid over planner.yaml. Other parameters win."


class SettingsNode(LifecycleNode):
    """Keeps `settings` equal to the node's parameters. A change is checked whole, then applied.

    rclpy would refuse `1` for `1.0`, and an unknown name, before any callback could help. So this
    class overrides the setters, which the parameter services call.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        # rclpy has no public way to list the overrides that nothing declares.
        given = {key: value.value for key, value in self._parameter_overrides.items()}
        profile = str(given.get("profile") or "")
        descriptor = ParameterDescriptor(description=_PROFILE, read_only=True)
        self.declare_parameter("profile", profile, descriptor, ignore_override=True)
        self.settings = Settings.load(profile or "planner").updated(_declared(given))
        for key in sorted(given):
            # Only a warning, since a file for `/**` may hold other nodes' parameters too.
            if not (key in declarations() or self.has_parameter(key) or "qos_overrides." in key):
                try:
                    self.settings.updated({key: given[key]})
                except SettingsError as error:
                    self.get_logger().warning(f"ignoring {error}")
        typed = [
            (key, _TYPES[type(declared.default)], _describe(declared))
            for key, declared in declarations().items()
        ]
        self.declare_parameters("", typed, ignore_override=True)
        super().set_parameters_atomically(_as_ros(self.settings.as_dict()))

    @property
    def configured(self) -> bool:
        """Whether parameters that are not live are in use, and so cannot change."""
        raise NotImplementedError

    def on_settings(self, settings: Settings) -> None:
        """Put changed settings to use, or raise `ValueError` to refuse them."""
        raise NotImplementedError

    def unused_parameters(self) -> dict[str, str]:
        """Return the parameters that have no effect at present, each with the reason."""
        raise NotImplementedError

    def set_parameters(self, parameter_list: list[RosParameter]) -> list[SetParametersResult]:
        """Set each parameter on its own."""
        return [self.set_parameters_atomically([parameter]) for parameter in parameter_list]

    def set_parameters_atomically(self, parameter_list: list[RosParameter]) -> SetParametersResult:
        """Set all of the parameters, or none and say why."""
        others = [
            parameter
            for parameter in parameter_list
            if parameter.name not in declarations() and self.has_parameter(parameter.name)
        ]
        asked = {p.name: p.value for p in parameter_list if p not in others}
        others = [p for p in others if p.value != self.get_parameter(p.name).value]
        try:
            settings = self._checked(asked)
            self.on_settings(settings)
        except ValueError as error:
            result = SetParametersResult(successful=False, reason=str(error))
        else:
            values = settings.as_dict()
            accepted = _as_ros({name: values[name] for name in asked}) + others
            result = SetParametersResult(successful=True)
            if accepted:
                result = super().set_parameters_atomically(accepted)
            if result.successful:
                before, self.settings = self.settings.as_dict(), settings
                result.reason = "; ".join(  # `ros2 param set` prints that of a success too
                    f"{name} has no effect, since {why}"
                    for name, why in self.unused_parameters().items()
                    if values[name] != before[name]
                )
                if result.reason:
                    self.get_logger().warning(result.reason)
        if not result.successful:
            self.on_settings(self.settings)
        return result

    def _checked(self, asked: dict[str, Any]) -> Settings:
        settings = self.settings.updated({**asked, **_declared(asked, empty=None)})
        before, after = self.settings.as_dict(), settings.as_dict()
        for name in asked:
            if self.configured and not declarations()[name].live and before[name] != after[name]:
                raise SettingsError(
                    f"{name} can change only at start or while the node is unconfigured"
                )
        return settings


def _declared(given: dict[str, Any], empty: tuple[()] | None = ()) -> dict[str, Any]:
    """Return the declared parameters among `given`, undoing what ROS does to their types."""
    values = {}
    for name in given.keys() & declarations().keys():
        value, default = given[name], declarations()[name].default
        if value is None and isinstance(default, tuple):
            value = empty  # rcl reads `[]` as no value
        elif isinstance(value, str) and not isinstance(default, str):
            # `ros2 param set` sends `1e-3` and `[0, 2.5]` as text.
            with contextlib.suppress(ValueError):
                value = parse(value)
        values[name] = value
    return values


def _as_ros(values: dict[str, Any]) -> list[RosParameter]:
    return [
        RosParameter(name, _TYPES[type(value)], list(value) if isinstance(value, tuple) else value)
        for name, value in values.items()
    ]


def _describe(declared: Parameter) -> ParameterDescriptor:
    unit = f" [{declared.unit}]" if declared.unit else ""
    descriptor = ParameterDescriptor(description=declared.help + unit)
    constraints = [f"One of: {', '.join(declared.choices)}."] if declared.choices else []
    if not declared.live:
        constraints.append("Changes only while unconfigured.")
    descriptor.additional_constraints = " ".join(constraints)
    if declared.low is not None and declared.high is not None:
        if isinstance(declared.default, float):
            span = FloatingPointRange(from_value=float(declared.low), to_value=float(declared.high))
            descriptor.floating_point_range = [span]
        elif isinstance(declared.default, int):
            whole = IntegerRange(from_value=int(declared.low), to_value=int(declared.high), step=1)
            descriptor.integer_range = [whole]
    return descriptor
