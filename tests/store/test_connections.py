"""Databases as other people set them up."""

import pytest

from perfectq_store.database import Database
from perfectq_store.errors import StoreError
from tests.support.waiting import free_port


@pytest.mark.parametrize(
    ("url", "words"),
    [
        (f"postgres://me:hunter2@127.0.0.1:{free_port()}/db", "unavailable"),
        (f"postgres://me@site:hun/ter@127.0.0.1:{free_port()}/db?user=a@b", "unavailable"),
        ("postgres://me:my@hunter@127.0.0.1/db", "%40"),
        ("postgres://me:my@hunter/x?a=b@127.0.0.1/db", "%40"),
        ("postgres://me:hunter/db", "not a URL"),
        ("postgres://127.0.0.1/db?hunter=1", "does not know"),
        ("mysql://me:hunter@127.0.0.1/db", "must be postgresql"),
        ("sqlite://hunter/jobs.db", "three slashes"),
    ],
)
def test_errors_keep_the_password_out(url, words):
    with pytest.raises(StoreError, match=words) as caught:
        Database(url).ping()
    assert "hun" not in str(caught.value)
