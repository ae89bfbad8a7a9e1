"""Compiled kernels on disk. This builds on numba's internals, hence the bound on its version."""

import logging
import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.runtime import rtsys

from perfectq.version import digest_of


def _sources() -> list[Path]:
    """Every file that has a kernel, or a type or a constant that one uses."""
    core = Path(__file__).parents[1]
    found = [path for path in core.rglob("*.py") if b"perfectq.compiled.jit" in path.read_bytes()]
    named = ("model/graph.py", "compiled/jit.py", "compiled/linking.py")
    return [*found, *(core / name for name in named)]


@cache
def _folder() -> str:
    """A folder named after the kernels' sources, wherever they are installed.

    numba's own check misses a change in a callee's file, and would then run stale code.
    """
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    chosen = os.environ.get("PERFECTQ_CACHE_DIR") or Path(home, "perfectq")
    return str(Path(chosen, digest_of(_sources())))


@cache  # So that it is said once.
def _warn(cause: str | None) -> None:
    message = "compiled kernels cannot be kept in %s, so each start compiles them again: %s"
    logging.getLogger("perfectq.cache").warning(message, _folder(), cause)


class _Locator(caching.InTreeCacheLocator):  # type: ignore[misc]
    def get_cache_path(self) -> str:
        return _folder()

    def ensure_cache_path(self) -> None:
        """Only saving needs the folder. numba would fail the import for want of it."""


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class CodeCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Without first importing numba's whole compiler, which takes a second."""
        rtsys.initialize(context)
        with suppress(OSError):
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """On a full or read-only disk, the code still serves from memory."""
        try:
            Path(_folder()).mkdir(parents=True, exist_ok=True)
            self._save_overload(signature, compiled)
        except OSError as error:
            _warn(error.strerror)
