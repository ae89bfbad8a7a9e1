"""Commands that run the service."""

from pathlib import Path
from socket import gethostname
from typing import Annotated

import typer

from perfectq_cli.address import DEFAULT_HOST, DEFAULT_PORT

DataDir = Annotated[
    Path,
    typer.Option(
        envvar="PERFECTQ_DATA_DIR", help="Holds SQLite, unless PERFECTQ_DATABASE_URL is set."
    ),
]
_DATA_DIR = Path("~/.local/share/perfectq")


def serve(
    host: Annotated[str, typer.Option(help="Beyond loopback, it needs API keys.")] = DEFAULT_HOST,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = DEFAULT_PORT,
    data_dir: DataDir = _DATA_DIR,
    workers: Annotated[
        int | None, typer.Option(min=0, help="Worker processes. Default: one a core.")
    ] = None,
) -> None:
    """Start the API, the dashboard and workers.

    It embeds SQLite and a broker, unless PERFECTQ_DATABASE_URL and PERFECTQ_BROKER_URL are set.
    """
    from perfectq_cli.stack import serve

    serve(host, port, data_dir, workers)


def worker(
    concurrency: Annotated[
        int | None, typer.Option(min=1, help="Worker processes. Default: one a core.")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only exit with 0 if a worker on this host is alive.")
    ] = False,
) -> None:
    """Join the service that PERFECTQ_DATABASE_URL and PERFECTQ_BROKER_URL name."""
    from perfectq.cores import core_count
    from perfectq_workers.settings import Settings

    settings = Settings.load()
    if check:
        from perfectq_store.database import Database
        from perfectq_store.workers import is_alive_on

        raise typer.Exit(0 if is_alive_on(Database(settings.url("database")), gethostname()) else 1)
    from perfectq_workers.worker import run_worker

    settings.start_logging()
    run_worker(settings, concurrency or core_count())


def migrate(data_dir: DataDir = _DATA_DIR) -> None:
    """Upgrade the database to this release's schema."""
    from perfectq_cli.embedded import migrated_database
    from perfectq_workers.settings import Settings

    print(f"The database has schema {migrated_database(Settings.load(), data_dir)[1]}.")
