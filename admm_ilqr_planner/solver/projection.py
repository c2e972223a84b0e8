"""Projection onto the boundary of an ellipse, and of an ellipse swept around a rectangle.

Each function takes a point in the shape's own frame and returns `(depth, nx, ny)`: the nearest
boundary point is the point plus depth times the outward unit normal n. Depth is negative outside.
"""

from __future__ import annotations

import math

from .jit import inlined, kernel

_TIE = 1e-9  # a point this near an axis counts as on its positive side, whatever the rounding


@kernel
def project_on_ellipse(x: float, y: float, a: float, b: float) -> tuple[float, float, float]:
    """Project a point of the first quadrant onto the ellipse with semi-axes a and b.

    The nearest point is (a²x / (t + a²), b²y / (t + b²)) for the t that puts it on the ellipse.
    The reciprocal of its norm is concave, so after one step Newton's method on it rises to that t
    without overshooting. It starts from t = 0, since most points are near the boundary.
    """
    x, y = max(x, _TIE * a), max(y, _TIE * b)
    least = min(a, b) ** 2
    shift_a, shift_b = max(a * a - b * b, 0.0), max(b * b - a * a, 0.0)
    lowest = max(a * x - shift_a, b * y - shift_b)
    u = max(least, lowest)  # t + least, which keeps its digits near zero
    for _ in range(60):
        over_a, over_b = 1.0 / (u + shift_a), 1.0 / (u + shift_b)
        p, q = (a * x * over_a) ** 2, (b * y * over_b) ** 2
        excess = math.sqrt(p + q) - 1.0
        if abs(excess) < 1e-12:
            break
        u = max(u + excess * (p + q) / (p * over_a + q * over_b), lowest)
    nx, ny = x * over_a, y * over_b
    norm = math.sqrt(nx * nx + ny * ny)
    return (least - u) * norm, nx / norm, ny / norm


@inlined
def _leave_by_side(x: float, y: float, a: float, b: float) -> tuple[float, float, float]:
    """Project onto the side at y = b, or onto its corner if the point is level with that.

    Towards the normal (c, s) the boundary is sqrt(b² + (a² - b²) c²) - cx - sy away. The slope of
    that in c is concave, so Newton's method from c = 0 rises to its first zero, if it has one.
    """
    c, spread = 0.0, a * a - b * b
    for _ in range(40 if x > 0.0 else 0):
        reach, s = math.sqrt(b * b + spread * c * c), math.sqrt(1.0 - c * c)
        slope, bend = spread * c / reach - x + y * c / s, spread * b * b / reach**3 + y / s**3
        if slope > -1e-10:
            break
        if not (bend > 0.0 and c - slope / bend < 1.0):
            return math.inf, 0.0, 1.0
        c -= slope / bend
    s = math.sqrt(1.0 - c * c)
    return math.sqrt(b * b + spread * c * c) - c * x - s * y, c, s


@inlined
def project_on_region(
    x: float, y: float, half_length: float, half_width: float, a: float, b: float
) -> tuple[float, float, float]:
    """Project onto a rectangle widened by an ellipse: onto a rounded corner, or a flat side."""
    beyond_x, beyond_y = abs(x) - half_length, abs(y) - half_width
    if beyond_x >= 0.0 and beyond_y >= 0.0:
        depth, nx, ny = project_on_ellipse(beyond_x, beyond_y, a, b)
    else:
        depth, nx, ny = _leave_by_side(beyond_x, beyond_y, a, b)
        other, other_y, other_x = _leave_by_side(beyond_y, beyond_x, b, a)
        if other < depth:
            depth, nx, ny = other, other_x, other_y
    return depth, nx if x > -_TIE else -nx, ny if y > -_TIE else -ny
