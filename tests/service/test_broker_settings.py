"""The broker's URL, and the settings that other programs leave in the environment."""

import subprocess
from urllib.parse import quote

import pytest

from perfectq_store.schedule import Task
from perfectq_workers.broker import Broker, BrokerUnavailable
from perfectq_workers.settings import SettingsError
from tests.support.tools import tool
from tests.support.waiting import free_port


@pytest.mark.parametrize(
    ("url", "words"),
    [
        *((f"redis://:hun{mark}ter@127.0.0.1:6379/0", "%2F") for mark in "/?#;["),
        ("redis://:123/hunter@127.0.0.1/0", "%2F"),
        ("redis+socket://:12/hunter@/tmp/socket", "%2F"),
        ("redis://:hunter/0", "host and port"),
        ("redis://127.0.0.1/hunter", "number of a Redis database"),
        ("redis://127.0.0.1/0?hunter=1", "unknown option"),
        ("rediss://127.0.0.1/0?ssl_hunter=1", "unknown option"),
        ("rediss://127.0.0.1/0?ssl_cert_reqs=hunter", "neither required nor none"),
        ("rediss://127.0.0.1/0?ssl_ca_certs=/hunter.pem", "not a file"),
        ("amqp://me:hunter@127.0.0.1", "must be redis://"),
    ],
)
def test_a_bad_url_is_refused_without_being_quoted(url, words):
    with pytest.raises(SettingsError, match=f"^PERFECTQ_BROKER_URL .*{words}") as caught:
        Broker(url)
    assert "hun" not in str(caught.value)


def test_an_encoded_password_works(cluster):
    password = "a/b?c#d;e[f]@g"
    port = cluster.broker("--requirepass", password).port
    assert Broker(f"redis://:{quote(password, safe='')}@127.0.0.1:{port}").depth("any") == 0


def test_celerys_own_variables_are_ignored(cluster, monkeypatch):
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        monkeypatch.setenv(f"CELERY_{name}", f"redis://127.0.0.1:{free_port()}")
    for name in ("CELERY_CONFIG_MODULE", "CELERY_LOADER", "DJANGO_SETTINGS_MODULE"):
        monkeypatch.setenv(name, "another.program")
    server = cluster.broker()
    Broker(server.url).publish([Task("0" * 32, 0, 0, "any", 0)])
    assert server.client().llen("perfectq.any") == 1


def test_tls_is_verified_unless_the_url_opts_out(cluster):
    tool("redis-server")
    certificate, key, port = cluster.folder / "ca.pem", cluster.folder / "key.pem", free_port()
    make = [tool("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    make += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run(make, check=True, capture_output=True)
    files = "--tls-cert-file", certificate, "--tls-key-file", key
    cluster.broker("--tls-port", port, "--tls-auth-clients", "no", *files)
    url, trusting = f"rediss://127.0.0.1:{port}/0", f"?ssl_ca_certs={certificate}"
    for refused in (url, url.replace("127.0.0.1", "localhost") + trusting):
        with pytest.raises(BrokerUnavailable, match="certificate verify failed"):
            Broker(refused).depth("any")
    for option in (trusting, "?ssl_cert_reqs=none"):
        assert Broker(url + option).depth("any") == 0
