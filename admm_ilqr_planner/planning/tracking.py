"""A released path to `traffic.tracker`."""

from ..traffic.tracker import Detection, Tracker

__all__ = ["Detection", "Tracker"]
