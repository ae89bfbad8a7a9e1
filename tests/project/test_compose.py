"""docker-compose.yml, without a Docker engine: its form, and its very commands as processes."""

import inspect
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest
import yaml

from perfectq_api.settings import ApiSettings
from perfectq_cli.commands.service import serve
from tests.support.jobs import VARIED, results_of
from tests.support.processes import Api, Process, environment
from tests.support.tools import ROOT, tool
from tests.support.waiting import eventually, free_port

FILE = ROOT / "docker-compose.yml"
SECRETS = {
    "POSTGRES_PASSWORD": "pg0secret",
    "REDIS_PASSWORD": "redis0secret",
    "PERFECTQ_API_KEYS": "k" * 32,
}


def test_it_follows_the_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    assert subprocess.run([*check, FILE]).returncode == 0
    assert re.search(r"^USER perfectq$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)


@pytest.mark.parametrize("missing", [None, *SECRETS])
def test_compose_accepts_it_with_every_secret_and_no_fewer(missing, tmp_path):
    (tmp_path / "env").touch()
    command = [tool("docker-compose"), "--env-file", tmp_path / "env", "-f", FILE, "config", "-q"]
    env = environment() | {
        name: "" if name == missing else value for name, value in SECRETS.items()
    }
    run = subprocess.run(command, env=env, capture_output=True, text=True)
    assert (run.returncode == 0) == (missing is None), run.stderr
    assert missing is None or missing in run.stderr


def test_every_setting_in_the_env_file_reaches_the_api(tmp_path):
    fixed = {"host", "database_url", "broker_url", "allow_no_keys"}
    chosen = {f"PERFECTQ_{name.upper()}": name for name in ApiSettings.model_fields.keys() - fixed}
    (tmp_path / "env").write_text("".join(f"{k}={v}\n" for k, v in (SECRETS | chosen).items()))
    command = [tool("docker-compose"), "--env-file", tmp_path / "env", "-f", FILE, "config"]
    services = yaml.safe_load(subprocess.check_output(command, env=environment()))["services"]
    assert chosen.items() <= services["api"]["environment"].items()
    assert services["worker"]["environment"]["PERFECTQ_MAX_ATTEMPTS"] == "max_attempts"


def test_the_images_data_folder_is_made_and_is_a_volume():
    default = inspect.signature(serve).parameters["data_dir"].default
    folder = str(default).replace("~", "/home/perfectq")
    as_its_user = (ROOT / "Dockerfile").read_text().partition("USER perfectq")[2]
    assert f"RUN mkdir -p -m 700 {folder}\nVOLUME {folder}\n" in as_its_user


@pytest.mark.slow
def test_its_commands_and_settings_run_a_job(cluster, postgres):
    tool("redis-server")
    # Only the addresses change: every container's becomes loopback, on a free port.
    text = re.sub(r"\$\{(\w+):\?[^}]*\}", lambda match: SECRETS[match[1]], FILE.read_text())
    text = re.sub(r"\$\{\w+:-\}", '""', text)
    text = re.sub(
        r"@(postgres|redis):|0\.0\.0\.0", lambda m: "@127.0.0.1:" if m[1] else "127.0.0.1", text
    )
    ports = {"5432": postgres.port, "6379": free_port(), "8000": free_port()}
    services = yaml.safe_load(re.sub("|".join(ports), lambda m: str(ports[m[0]]), text))["services"]
    path = os.pathsep.join(
        map(str, [Path(sys.executable).parent, postgres.binaries, os.environ["PATH"]])
    )

    def env(name):
        return environment() | {"PATH": path} | services[name]["environment"]

    def start(kind, name, *more):
        log = cluster.folder / f"{name}-{len(cluster.processes)}.log"
        cluster.processes.append(kind([*services[name]["command"], *more], log, env(name)))
        return cluster.processes[-1]

    def is_healthy(name):
        form, *words = services[name]["healthcheck"]["test"]
        line = shlex.join(words) if form == "CMD" else words[0]
        return subprocess.run(line, shell=True, env=env(name), capture_output=True).returncode == 0

    with psycopg.connect(postgres.new_database(), autocommit=True) as connection:
        wanted = services["postgres"]["environment"]
        connection.execute(
            "CREATE USER {POSTGRES_USER} PASSWORD '{POSTGRES_PASSWORD}'".format(**wanted)
        )
        connection.execute("CREATE DATABASE {POSTGRES_DB} OWNER {POSTGRES_USER}".format(**wanted))
    start(Process, "redis", "--bind", "127.0.0.1")
    eventually(lambda: is_healthy("postgres") and is_healthy("redis"))
    assert start(Process, "migrate").child.wait() == 0
    assert not is_healthy("worker")
    workers, api = [start(Process, "worker") for _ in range(2)], start(Api, "api")
    api.http.headers["X-API-Key"] = SECRETS["PERFECTQ_API_KEYS"]
    assert api.results(api.submit(VARIED)) == results_of(VARIED)
    assert is_healthy("api")
    assert is_healthy("worker")
    assert [process.stop() for process in (*workers, api)] == [0, 0, 0]
    assert not any(
        secret in process.log for process in (*workers, api) for secret in SECRETS.values()
    )
