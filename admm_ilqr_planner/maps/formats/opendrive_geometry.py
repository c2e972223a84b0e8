"""The reference line of an OpenDRIVE road, and the cubic polynomials along it."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from ...arrays import Array, Indices
from ..curves import Line, stations
from ..lanelet import MAX_LANE_LENGTH
from .xml_file import attribute

_STEP = 0.25  # m


class PlanView:
    """A road's reference line."""

    def __init__(self, road: Element) -> None:
        records = [one for one in road.findall("planView/geometry") if attribute(one, "length") > 0]
        if not records:
            raise ValueError("it has no geometry")
        lengths = [attribute(record, "length") for record in records]
        self.length = attribute(road, "length", sum(lengths))
        if max(self.length, sum(lengths)) > MAX_LANE_LENGTH:
            raise ValueError(f"it is longer than {MAX_LANE_LENGTH / 1e3:g} km")
        parts = []
        for record in sorted(records, key=lambda record: attribute(record, "s")):
            length, heading = attribute(record, "length"), attribute(record, "hdg")
            along = np.linspace(0.0, length, 2 + int(length / _STEP))
            points, turned = _shape(record, along)
            start = complex(attribute(record, "x"), attribute(record, "y"))
            placed = start + points * np.exp(1j * heading)
            parts.append((attribute(record, "s") + along, placed, heading + turned))
        along, self._points, headings = map(np.concatenate, zip(*parts, strict=True))
        self._stations, self._headings = np.maximum.accumulate(along), np.unwrap(headings)

    def heading(self, s: Array | float) -> Array:
        """Return the line's heading at stations."""
        return np.interp(s, self._stations, self._headings)

    def at(self, s: Array | float, t: Array | float) -> Line:
        """Return the points that lie `t` to the left of the line at the stations `s`."""
        return np.interp(s, self._stations, self._points) + 1j * t * np.exp(1j * self.heading(s))


def in_force(records: Sequence[Element], key: str, s: Array) -> Indices:
    """Return which record holds at each station, or -1. Each starts at its attribute `key`."""
    starts = np.maximum.accumulate([attribute(record, key, 0.0) for record in records] or [np.inf])
    return np.searchsorted(starts, s + 1e-9, side="right") - 1


def cubics(records: Sequence[Element], key: str, s: Array) -> Array:
    """Evaluate a row of records of a, b, c and d. With none, the value is zero."""
    if not records:
        return np.zeros(len(s))
    table = np.array([[attribute(one, name, 0.0) for name in (key, *"abcd")] for one in records])
    inside = np.minimum(s, s[-1] - 1e-6)  # a record that starts at the very end holds nowhere
    start, a, b, c, d = table[np.maximum(in_force(records, key, inside), 0)].T
    ds = s - start
    return a + ds * (b + ds * (c + ds * d))


def _shape(record: Element, along: Array) -> tuple[Line, Array]:
    """Return the points and headings of a geometry that starts at the origin and heads along x."""
    shapes = {shape.tag: shape for shape in record}
    if (shape := shapes.get("paramPoly3", shapes.get("poly3"))) is not None:
        return _polynomial(shape, along)
    if "arc" in shapes:
        first = last = attribute(shapes["arc"], "curvature")
    elif "spiral" in shapes:
        first, last = (attribute(shapes["spiral"], key) for key in ("curvStart", "curvEnd"))
    elif "line" in shapes:
        first = last = 0.0
    else:
        raise ValueError(f"its geometry at s={record.get('s')} is of no known kind")
    headings = along * (first + 0.5 * (last - first) * along / along[-1])
    steps = np.diff(along) * np.exp(0.5j * (headings[1:] + headings[:-1]))
    return np.concatenate([[0.0], np.cumsum(steps)]), headings


def _polynomial(shape: Element, along: Array) -> tuple[Line, Array]:
    if shape.tag == "poly3":
        terms = np.array([0, 1, 0, 0]) + 1j * np.array([attribute(shape, key) for key in "abcd"])
        p = np.interp(along, stations(polyval(along, terms)), along)
    else:
        rows = [[attribute(shape, key + axis, 0.0) for axis in "UV"] for key in "abcd"]
        terms = np.array([complex(*row) for row in rows])
        even = along if shape.get("pRange") == "arcLength" else along / along[-1]
        arc = stations(polyval(even, terms))
        p = np.interp(along * arc[-1] / along[-1], arc, even)
    inside = np.clip(p, 1e-6 * p[-1], (1.0 - 1e-6) * p[-1])  # the derivative may vanish at an end
    return polyval(p, terms), np.asarray(np.angle(polyval(inside, polyder(terms))), float)
