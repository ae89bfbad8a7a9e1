"""What goes wrong with a database, in words for its operator."""

from perfectq.errors import PerfectqError

# SQLite's names, then Postgres's codes.
_FULL = ("SQLITE_FULL", "53100")
_UNWRITABLE = ("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_IOERR", "25006", "58030")


class StoreError(PerfectqError):
    """The database cannot be used as it is configured."""


class StoreUnavailable(StoreError):
    """The database does not answer just now."""

    summary = "the database is unavailable"
    """For callers of the API, who need not know where it is."""


class StoreUnwritable(StoreUnavailable):
    """The database answers, but its disk takes no more. Only an operator can mend that."""

    def __init__(self, *, full: bool, where: str, cause: str) -> None:
        self.summary = f"the database's disk is {'full' if full else 'read-only or failing'}"
        super().__init__(f"{self.summary}: {where}: {cause}")


def translated(error: Exception, where: str) -> StoreUnavailable:
    """From a driver's error."""
    cause = str(error).partition("\n")[0]
    code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""
    if code.startswith(_FULL + _UNWRITABLE):
        return StoreUnwritable(full=code.startswith(_FULL), where=where, cause=cause)
    return StoreUnavailable(f"the database is unavailable: {cause}")
