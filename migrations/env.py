"""Alembic's entry. `perfectq_store.migrate` supplies a connection that already holds the lock.

On SQLite, `batch_alter_table` rebuilds a table by dropping it, which deletes the rows that
cascade from it. Alter `jobs` with plain `add_column` instead.
"""

from alembic import context

from perfectq_store.schema import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
with context.begin_transaction():
    context.run_migrations()
