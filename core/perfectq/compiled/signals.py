"""How a running kernel is stopped."""

import numpy as np


class StopFlag:
    """Set from any thread; kernels look at it every thousand events or so."""

    def __init__(self) -> None:
        self.cell = np.zeros(1, np.int64)

    def set(self) -> None:
        self.cell[0] = 1


class Stopped(Exception):
    """The stop flag was set."""
