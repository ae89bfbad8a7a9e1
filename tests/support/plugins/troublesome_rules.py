"""Installed for the services that the tests start, by being on their PYTHONPATH."""

import ctypes
import os
import time
from pathlib import Path

import perfectq

_exit = ctypes.CDLL(None)._exit
_exit.argtypes, _exit.restype = [ctypes.c_int], None
_GATE = os.environ.get("TEST_GATE")


@ctypes.CFUNCTYPE(None)
def _pass_the_gate():
    """The other half of `tests.support.gate`."""
    while _GATE and Path(_GATE, "shut").exists():
        Path(_GATE, f"{os.getpid()}.waiting").touch()
        time.sleep(0.05)


@perfectq.routing_rule
def held(lengths, j, neighbours, u):
    """Waits while the gate is shut, except on two servers."""
    if len(lengths) > 2:
        _pass_the_gate()
    other = neighbours[int(u * len(neighbours))]
    return other if lengths[other] < lengths[j] else j


@perfectq.routing_rule
def crashes(lengths, j, neighbours, u):
    _exit(9)
    return j


@perfectq.routing_rule
def strays(lengths, j, neighbours, u):
    return len(lengths)
