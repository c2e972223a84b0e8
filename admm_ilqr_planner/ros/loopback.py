"""A DDS domain of one's own on loopback, so that a demo or a test never commands a real car."""

from __future__ import annotations

import contextlib
import os
import random
import socket
from collections.abc import Iterator

_DOMAINS = range(1, 102)  # 0 is everyone's default; the ports of higher ones are ephemeral
_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
    "ROS_LOCALHOST_ONLY",
)


@contextlib.contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Reserve a domain that nothing on this machine uses, and yield an environment set to it."""
    environment = {name: value for name, value in os.environ.items() if name not in _WAYS_OUT}
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if environment.get("ROS_DISTRO") == "humble":  # later releases warn about this variable
        environment["ROS_LOCALHOST_ONLY"] = "1"
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        # RTPS gives each domain 250 ports. Its first participant binds the tenth, and holding
        # the last keeps the domain from other callers of this function.
        ports = 7400 + 250 * domain
        with _udp() as reservation:
            with _udp() as probe:
                free = _binds(reservation, ports + 249) and _binds(probe, ports + 10)
            if free:
                yield {**environment, "ROS_DOMAIN_ID": str(domain)}
                return
    raise OSError("every DDS domain on this machine is in use")


def _udp() -> socket.socket:
    return socket.socket(socket.AF_INET, socket.SOCK_DGRAM)


def _binds(udp: socket.socket, port: int) -> bool:
    try:
        udp.bind(("127.0.0.1", port))
    except OSError:
        return False
    return True
