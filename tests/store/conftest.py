import pytest

from perfectq_store.database import Database
from perfectq_store.migrate import migrate


@pytest.fixture(params=["sqlite", "postgres"])
def url(request, tmp_path):
    if request.param == "postgres":
        return request.getfixturevalue("postgres").new_database()
    return f"sqlite:///{tmp_path}/test.db"


@pytest.fixture
def unmigrated(url):
    database = Database(url)
    yield database
    database.close()


@pytest.fixture
def database(unmigrated):
    migrate(unmigrated)
    return unmigrated
