"""Checking the database's URL. No error quotes it: any part of a mistyped one may be a password."""

import re

from sqlalchemy import URL, exc, make_url

from perfectq_store.errors import StoreError


def parse_url(url: str) -> URL:
    try:
        parsed = make_url(url.strip())
    except (exc.ArgumentError, ValueError):
        raise _refusal("is not a URL") from None
    if parsed.get_backend_name() == "sqlite" and parsed.database not in (None, "", ":memory:"):
        if parsed.host or parsed.username:
            raise _refusal("needs three slashes before a file, as in sqlite:///FILE")
        return parsed
    if parsed.get_backend_name() not in ("postgres", "postgresql"):
        raise _refusal("must be postgresql://… or sqlite:///FILE")
    # The first @ after the password's colon ends the password, whatever was meant.
    rest = re.sub(r"[?&](user|password|application_name|host)=[^&]*", "", url.partition("://")[2])
    if rest.partition(":")[2].count("@") > 1:
        raise _refusal("is ambiguous. In a password, write @ as %40")
    from psycopg.pq import Conninfo  # Slow to import, and SQLite needs none of it.

    known = {option.keyword.decode() for option in Conninfo.get_defaults()}
    if not known.issuperset(parsed.query):
        raise _refusal("has an option after its ? that Postgres does not know")
    return parsed.set(drivername="postgresql+psycopg")


def _refusal(reason: str) -> StoreError:
    return StoreError(f"PERFECTQ_DATABASE_URL {reason}")
