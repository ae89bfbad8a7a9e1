"""How long a task takes, given the queue that it joins. Without stealing, nothing else matters."""

from collections.abc import Callable

import numpy as np
from scipy.special import gammaincc

from perfectq.estimation.sums import Floats
from perfectq.model.system import System

Survival = Callable[[float], Floats]
"""From a time to the chance of taking longer, by the class joined: length × kinds + kind."""


def survival_by_class(system: System, lengths: int, of: str) -> Survival:
    """A task that joins n others waits for n services, and stays for one more."""
    stages = np.arange(lengths) + (of == "response")
    return lambda time: np.where(stages > 0, gammaincc(np.maximum(stages, 1), time), 0)
