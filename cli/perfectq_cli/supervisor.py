"""A child process that is restarted if it dies, and that never outlives this one."""

import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

_STOP_SECONDS = 10
_TETHER = Path(__file__).with_name("tether.py")
log = logging.getLogger("perfectq.serve")


@contextmanager
def supervised(
    name: str, command: list[str], environment: Mapping[str, str] | None = None
) -> Iterator[None]:
    closed = threading.Event()

    def keep_alive() -> None:
        while not closed.is_set():
            # In its own session, a terminal's Ctrl-C reaches it only through us, in good order.
            child = subprocess.Popen(
                [sys.executable, "-I", "-S", _TETHER, str(os.getpid()), *command],
                env={**os.environ, **(environment or {})},
                stdin=subprocess.DEVNULL,
                start_new_session=True,
            )
            while child.poll() is None and not closed.wait(0.2):
                pass
            if not closed.is_set():
                log.warning("%s ended with code %s; starting it again", name, child.returncode)
            _stop(child)
            closed.wait(1)

    # The tether is to the thread that made the child, so this one thread makes them all.
    thread = threading.Thread(target=keep_alive)
    thread.start()
    try:
        yield
    finally:
        closed.set()
        thread.join()


def _stop(child: subprocess.Popen[bytes]) -> None:
    child.terminate()
    with suppress(subprocess.TimeoutExpired):
        child.wait(_STOP_SECONDS)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
    child.wait()
