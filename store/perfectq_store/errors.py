"""What goes wrong with a database, in words for its operator."""

from perfectq.errors import PerfectqError


class StoreError(PerfectqError):
    """The database cannot be used as it is configured."""


class StoreUnavailable(StoreError):
    """The database does not answer just now."""
