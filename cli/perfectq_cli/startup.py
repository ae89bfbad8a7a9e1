"""Keeping short runs short. Most of their time goes to imports."""

import atexit
import gc
import os
import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

_UNUSED_PARTS_OF_NUMPY = ("f2py", "testing")
"""Only what nothing here uses: a lazy module is not safe to wake from two threads."""


def tune_interpreter() -> None:
    # No figure here needs BLAS, whose idle threads would only spin beside ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so collect less often, and not on the way out.
    gc.set_threshold(50_000, 20, 100)
    atexit.register(gc.freeze)


def defer_unused_numpy() -> None:
    """scipy.special touches every part of numpy. Let these load if they are ever really used."""
    import numpy

    for part in _UNUSED_PARTS_OF_NUMPY:
        name = f"numpy.{part}"
        if name not in sys.modules and (spec := find_spec(name)) and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            module = sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, part, module)
