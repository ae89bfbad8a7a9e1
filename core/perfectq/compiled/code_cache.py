"""Compiled kernels on disk. This builds on numba's internals, hence the bound on its version."""

import os
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.runtime import rtsys

from perfectq.version import digest_of


def _sources() -> list[Path]:
    """Every file that has a kernel, or a type or a constant that one uses."""
    core = Path(__file__).parents[1]
    folders = ("compiled", "dynamics", "samplers", "observation")
    found = [path for folder in folders for path in (core / folder).rglob("*.py")]
    return [core / "model" / "graph.py", *found]


@cache
def _folder() -> str:
    """A writable folder named after the kernels' sources, wherever they are installed.

    numba's own check misses a change in a callee's file, and would then run stale code.
    """
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    chosen = os.environ.get("PERFECTQ_CACHE_DIR") or Path(home, "perfectq")
    folder = Path(chosen, digest_of(_sources()))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _scratch_folder().name
    return str(folder)


@cache  # Keeps the folder until the process ends.
def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="perfectq-")


class _Locator(caching.InTreeCacheLocator):  # type: ignore[misc]
    def get_cache_path(self) -> str:
        return _folder()


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class CodeCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Without first importing numba's whole compiler, which takes a second."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)
