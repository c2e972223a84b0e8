"""From latitude and longitude to a Lanelet2 map's x and y."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...settings.documents import read_document
from ..curves import Line

_RADIUS, _FLATTENING = 6378137.0, 1.0 / 298.257223563  # WGS 84
_UTM_SCALE, _UTM_EASTING, _MGRS_SQUARE = 0.9996, 500e3, 100e3
_NOWHERE = 0.5  # degrees from 0 N 0 E, in the sea, where simulators put their maps


def checked_origin(origin: Any) -> tuple[float, float]:
    """Return a latitude and a longitude, or raise a `ValueError`."""
    try:
        latitude, longitude = map(float, origin)
    except (TypeError, ValueError):
        latitude = longitude = math.nan
    if isinstance(origin, str) or not (abs(latitude) <= 84.0 and abs(longitude) <= 180.0):
        wanted = "a latitude within 84 and a longitude within 180 degrees"
        raise ValueError(f"origin must be {wanted}, not {origin!r:.60}")
    return latitude, longitude


def project(degrees: Array, origin: tuple[float, float] | None, path: Path) -> Line:
    """Project rows of latitude and longitude.

    With no origin, Autoware's file beside the map says how. Without that, it is MGRS.
    """
    kind, scale = "LocalCartesianUTM", _UTM_SCALE
    middle = checked_origin(np.nanmedian(degrees, axis=0).tolist())
    if origin is None:
        if (info := path.with_name("map_projector_info.yaml")).is_file():
            kind, origin, scale = _projector(info)
        elif max(map(abs, middle)) < _NOWHERE:
            origin = 0.0, 0.0
    if origin is None:
        points = _UTM_EASTING + scale * _transverse_mercator(degrees, _utm_meridian(*middle))
        x, y = np.nanmedian([points.real, points.imag], axis=1) // _MGRS_SQUARE
        return points - _MGRS_SQUARE * complex(x, y)
    meridian = _utm_meridian(*origin) if kind == "LocalCartesianUTM" else origin[1]
    points = scale * _transverse_mercator(np.vstack([origin, degrees]), meridian)
    return points[1:] - points[0]


def _projector(path: Path) -> tuple[str, tuple[float, float] | None, float]:
    """Return the kind of projection that Autoware's file names, its origin and its scale."""
    info = read_document(path)
    try:
        if (kind := info["projector_type"]) == "MGRS":
            return kind, None, _UTM_SCALE
        scale = {
            "LocalCartesianUTM": _UTM_SCALE,
            "TransverseMercator": float(info.get("scale_factor", _UTM_SCALE)),
            "LocalCartesian": 1.0,
        }[kind]
        origin = info["map_origin"]["latitude"], info["map_origin"]["longitude"]
    except (KeyError, TypeError) as error:
        raise ValueError(f"{path.name} gives no projection of lat and lon: {error}") from error
    return kind, checked_origin(origin), scale


def _utm_meridian(latitude: float, longitude: float) -> float:
    """Return the middle of a place's UTM zone. Norway and Svalbard have wider zones."""
    if 56.0 <= latitude < 64.0 and 3.0 <= longitude < 6.0:
        return 9.0
    if latitude >= 72.0 and 0.0 <= longitude < 42.0:
        return 12.0 * ((longitude + 3.0) // 12.0) + 3.0
    return 6.0 * (longitude // 6.0) + 3.0


def _transverse_mercator(degrees: Array, meridian: float) -> Line:
    """Return easting + i northing, by Krüger's series to third order, good to a millimetre."""
    n = _FLATTENING / (2.0 - _FLATTENING)
    eccentricity = 2.0 * math.sqrt(n) / (1.0 + n)
    sine, longitude = np.sin(np.radians(degrees[:, 0])), np.radians(degrees[:, 1] - meridian)
    conformal = np.sinh(np.arctanh(sine) - eccentricity * np.arctanh(eccentricity * sine))
    sphere = np.arctan2(conformal, np.cos(longitude))
    sphere = sphere + 1j * np.arctanh(np.sin(longitude) / np.hypot(1.0, conformal))
    terms = n / 2 - 2 * n**2 / 3 + 5 * n**3 / 16, 13 * n**2 / 48 - 3 * n**3 / 5, 61 * n**3 / 240
    plane = sphere + sum(term * np.sin(2 * k * sphere) for k, term in enumerate(terms, 1))
    return 1j * plane.conj() * _RADIUS / (1.0 + n) * (1.0 + n**2 / 4 + n**4 / 64)
