"""A child process that is restarted if it dies, and that never outlives this one."""

import logging
import os
import signal
import stat
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic

from perfectq_workers.logs import outages

_START_SECONDS = 20
_STOP_SECONDS = 10
_TETHER = Path(__file__).with_name("tether.py")
log = logging.getLogger("perfectq.serve")


@contextmanager
def supervised(
    name: str,
    command: list[str],
    environment: Mapping[str, str] | None = None,
    *,
    socket: Path | None = None,
) -> Iterator[None]:
    """If the child's `socket` is removed, as by a cleaner of /tmp, it is restarted as well."""
    closed = threading.Event()

    def keep_alive() -> None:
        while not closed.is_set():
            if socket and not _has_private_folder(socket):
                outages.warning("%s cannot start: %s is not ours alone", name, socket.parent)
                closed.wait(1)
                continue
            # In its own session, a terminal's Ctrl-C reaches it only through us, in good order.
            child = subprocess.Popen(
                [sys.executable, "-I", "-S", _TETHER, str(os.getpid()), *command],
                env={**os.environ, **(environment or {})},
                stdin=subprocess.DEVNULL,
                start_new_session=True,
            )
            due = monotonic() + _START_SECONDS
            while child.poll() is None and not closed.wait(0.2):
                if socket is None or os.path.exists(socket):  # noqa: PTH110 (Path.exists can raise.)
                    due = 0
                elif monotonic() > due:
                    break
            _stop(child)
            if not closed.is_set():
                log.warning("%s ended with code %s; starting it again", name, child.returncode)
            closed.wait(1)

    # The tether is to the thread that made the child, so this one thread makes them all.
    thread = threading.Thread(target=keep_alive)
    thread.start()
    try:
        yield
    finally:
        closed.set()
        thread.join()


def _has_private_folder(socket: Path) -> bool:
    """Make it again if it is gone. By then another user may have taken its name."""
    try:
        socket.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        found = socket.parent.lstat()
    except OSError:
        return False
    return found.st_uid == os.geteuid() and stat.S_ISDIR(found.st_mode) and not found.st_mode & 0o77


def _stop(child: subprocess.Popen[bytes]) -> None:
    child.terminate()
    with suppress(subprocess.TimeoutExpired):
        child.wait(_STOP_SECONDS)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
    child.wait()
