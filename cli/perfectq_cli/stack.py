"""`perfectq serve`: the API in this process, with workers and a broker beside it."""

import gc
import shlex
import signal
import socket
import sys
from contextlib import ExitStack
from pathlib import Path

import uvicorn

from perfectq.cores import core_count
from perfectq_api.app import create_app
from perfectq_api.settings import ApiSettings
from perfectq_cli.embedded import embedded_broker, migrated_database
from perfectq_cli.supervisor import supervised
from perfectq_workers.settings import SettingsError


def serve(host: str, port: int, data_dir: Path, workers: int | None) -> None:
    settings = ApiSettings.load(host=host)
    settings.check_exposure()
    settings.start_logging()
    _exit_on_signals()
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        database_url = migrated_database(settings, data_dir)[0]
        broker_url = (
            settings.url("broker")
            if settings.broker_url
            else stack.enter_context(embedded_broker())
        )
        app = create_app(
            ApiSettings.load(host=host, database_url=database_url, broker_url=broker_url)
        )
        if workers != 0:
            command = [sys.executable, "-P", "-m", "perfectq_cli", "worker"]
            command += ["--concurrency", str(workers or core_count())]
            urls = {"PERFECTQ_DATABASE_URL": database_url, "PERFECTQ_BROKER_URL": broker_url}
            stack.enter_context(supervised("the worker", command, urls))
        elif not settings.broker_url:
            print(_how_to_join(settings, database_url, broker_url), flush=True)
        # There is no access log: a key pasted into a URL by mistake would end up in it.
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            timeout_graceful_shutdown=5,
            root_path=settings.root_path,
        )
        gc.freeze()  # Full collections over all that was imported would stall requests.
        shown = f"[{host}]" if ":" in host else host
        print(f"perfectq is serving at http://{shown}:{listener.getsockname()[1]}", flush=True)
        uvicorn.Server(config).run([listener])


def _how_to_join(settings: ApiSettings, database_url: str, broker_url: str) -> str:
    """Only our own URLs are shown: one that was given may have a password."""
    database = '"$PERFECTQ_DATABASE_URL"' if settings.database_url else shlex.quote(database_url)
    return (
        "No worker is started. Until this process ends, its user can add one on this machine:\n"
        f"  PERFECTQ_DATABASE_URL={database} PERFECTQ_BROKER_URL={broker_url} perfectq worker"
    )


def _exit_on_signals() -> None:
    """Unwind once, with code 0. uvicorn has the signals while it runs, then passes them on."""
    signals = signal.SIGINT, signal.SIGTERM

    def leave(*_: object) -> None:
        for number in signals:
            signal.signal(number, signal.SIG_IGN)
        sys.exit(0)

    for number in signals:
        signal.signal(number, leave)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        raise SettingsError(f"cannot listen on {host} port {port}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
