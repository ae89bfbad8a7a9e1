"""Bringing a database to the schema of this release."""

import logging
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, exc

from perfectq_store.database import Database, Turn
from perfectq_store.encoding import require_utf8
from perfectq_store.errors import StoreError, StoreUnavailable
from perfectq_store.upkeep import allow_shrinking

log = logging.getLogger("perfectq.store")


def _config() -> Config:
    packaged = Path(__file__).with_name("migrations")
    folder = packaged if packaged.is_dir() else Path(__file__).parents[2] / "migrations"
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def revisions() -> list[str]:
    """Every schema version, newest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()]


def _revision(connection: Connection) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in revisions():
        raise StoreError(f"the database has the newer schema {revision}: upgrade perfectq")
    return revision


def is_current(database: Database) -> bool:
    with database.autocommit() as connection:
        return _revision(connection) == revisions()[0]


def migrate(database: Database) -> str:
    """Upgrade in one transaction, and return the schema version. Any number may run at once."""
    try:
        if not is_current(database):  # So a current one opens even on a read-only disk.
            _upgrade(database)
    except exc.DatabaseError as error:
        cause = str(error.orig).partition("\n")[0]
        raise StoreError(f"the database cannot be migrated: {cause}") from error
    try:
        allow_shrinking(database)
    except StoreUnavailable as error:
        log.warning("until the next start, deleting jobs will not shrink the file: %s", error)
    return revisions()[0]


def _upgrade(database: Database) -> None:
    with database.transaction(Turn.MIGRATION) as connection:
        if _revision(connection) is None:
            require_utf8(connection)
        config = _config()
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
