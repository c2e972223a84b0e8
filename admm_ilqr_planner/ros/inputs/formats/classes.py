"""The names that detectors give their classes, as the planner's kinds."""

from __future__ import annotations

import re

from ....common.inputs import KINDS

_SYNONYMS = {
    "unknown": "misc other dontcare none vehicle",
    "car": "van suv sedan pickup taxi passenger_car regular_vehicle",
    "truck": "lorry bus trailer tram train box_truck large_vehicle construction_vehicle",
    "motorcycle": "motorbike motorcyclist moped",
    "bicycle": "bike cyclist bicyclist rider scooter",
    "pedestrian": "person people human walker child person_sitting stroller wheelchair animal dog",
    "static": "barrier cone traffic_cone construction_cone bollard barrel pole sign debris",
}


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())


_USUAL = {_plain(name): kind for kind in KINDS for name in (kind, *_SYNONYMS[kind].split())}


class ClassNames:
    """Knows the usual names, and the pairs of `inputs.obstacle_classes`, which come first.

    Case, spaces, hyphens and underscores make no difference.
    """

    def __init__(self, pairs: str = "") -> None:
        self._kinds = dict(_USUAL)
        for pair in filter(str.strip, pairs.split(",")):
            name, _, kind = map(_plain, pair.rpartition("="))
            if not name or kind not in KINDS:
                raise ValueError(
                    f"inputs.obstacle_classes needs pairs such as 0=car, with kinds from "
                    f"{', '.join(KINDS)}, not {pair.strip()!r}"
                )
            self._kinds[name] = kind

    def kind_of(self, name: str) -> str | None:
        """Return the kind of a class, or None if its name is not known.

        In a path such as `vehicle.bus.rigid`, the last part that is known decides.
        """
        if kind := self._kinds.get(name):
            return kind
        plain = _plain(name)
        parts = plain, *reversed(re.split(r"[./]", plain))
        return next((self._kinds[part] for part in parts if part in self._kinds), None)
