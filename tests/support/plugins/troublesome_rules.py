"""Installed for the services that the tests start, by being on their PYTHONPATH."""

import ctypes

import perfectq

_exit = ctypes.CDLL(None)._exit
_exit.argtypes, _exit.restype = [ctypes.c_int], None


@perfectq.routing_rule
def crashes(lengths, j, neighbours, u):
    _exit(9)
    return j
