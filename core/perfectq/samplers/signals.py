"""How a running kernel is stopped, and the ways in which it gives up."""

import numpy as np


class StopFlag:
    """Set from any thread; kernels look at it every thousand events or so."""

    def __init__(self) -> None:
        self.cell = np.zeros(1, np.int64)

    def set(self) -> None:
        self.cell[0] = 1


class Stopped(Exception):
    """The stop flag was set."""


class OverBudget(Exception):
    """A draw would have to look further back than its budget allows."""


class TooLong(Exception):
    """A queue outgrew the arrays that count queues by length."""


class RuleBroken(Exception):
    """A user's rule made a decision that the model forbids. `Rule.fault` has the details."""


class OrderBroken(Exception):
    """The lower bound passed the upper one: a rule is not monotone, though declared so."""
