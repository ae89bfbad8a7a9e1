"""Text, on a Postgres database that is not UTF-8. One that already has our tables still opens."""

from sqlalchemy import Connection

from perfectq_store.errors import StoreError


def _encoding(connection: Connection) -> str:
    if connection.dialect.name == "sqlite":
        return "UTF8"
    return str(connection.connection.driver_connection.info.parameter_status("server_encoding"))  # type: ignore[union-attr]


def require_utf8(connection: Connection) -> None:
    if (encoding := _encoding(connection)) != "UTF8":
        raise StoreError(
            f"the database's encoding is {encoding}, and it must be UTF8. Make one with "
            "CREATE DATABASE … ENCODING 'UTF8' TEMPLATE template0"
        )


def storable(connection: Connection, message: str) -> str:
    """The message, less what this database cannot hold."""
    codec = "utf-8" if _encoding(connection) == "UTF8" else "ascii"
    return message.replace("\0", "").encode(codec, "backslashreplace").decode()
