"""The connection to a stack: its messages in, commands out, one small adapter a message family."""

from .faults import InputFault
from .inputs import Inputs
from .outputs import Outputs
from .route_table import RoutePublisher

__all__ = ["InputFault", "Inputs", "Outputs", "RoutePublisher"]
