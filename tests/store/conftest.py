import psycopg
import pytest

from perfectq_store.database import Database
from perfectq_store.migrate import migrate


@pytest.fixture(scope="session")
def postgres_url(postgres):
    return postgres.new_database()


@pytest.fixture(params=["sqlite", "postgres"])
def url(request, tmp_path):
    if request.param == "postgres":
        url = request.getfixturevalue("postgres_url")
        with psycopg.connect(url) as connection:  # Far quicker than a new database.
            connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        return url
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
