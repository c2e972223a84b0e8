"""A released path to `control.follower`."""

from ..control.follower import Command, Follower

__all__ = ["Command", "Follower"]
