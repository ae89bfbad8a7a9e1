"""Installed outside the checkout. The dependencies are this environment's, to save minutes."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

import perfectq
from examples.own_rule.sticky import sticky
from tests.support.jobs import TINY, results_of
from tests.support.processes import environment
from tests.support.tools import ROOT, tool

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("install")]
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    shutil.copytree(
        ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "__pycache__", "tests")
    )
    venv.create(folder / "env")
    (packages,) = folder.glob("env/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return folder


def wheel(folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", folder, folder / "source"], check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    git = [tool("git"), "-C", folder / "source", "-c", "user.name=t", "-c", "user.email=t@t.test"]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "All", "--no-gpg-sign"]):
        subprocess.run([*git, *arguments], check=True)
    return f"git+{(folder / 'source').as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_serve_and_submit_work(folder, source, cluster):
    python, program = folder / "env/bin/python", [folder / "env/bin/perfectq"]
    rule = folder / "source/examples/own_rule"
    install = [python, "-m", "pip", "--quiet", "install", "--ignore-installed", *OFFLINE]
    subprocess.run([*install, source(folder), rule], check=True)
    where = (
        "import perfectq_store.migrate as m; print(m._config().get_main_option('script_location'))"
    )
    assert subprocess.check_output([python, "-c", where], text=True).startswith(str(folder / "env"))

    server = cluster.serve(1, program=program)
    submit = [*program, "submit", "-", "--json", "--url", server.url]
    output = subprocess.check_output(submit, input=json.dumps(TINY), text=True, env=environment())
    assert json.loads(output)["results"] == results_of(TINY)
    options = server.http.get("/dashboard/options").json()
    assert len(options["presets"]) == len(list(ROOT.glob("examples/*.yaml")))
    assert "sticky" in options["rules"]["routing"]
    assert server.http.get("/static/main.js").is_success
    if source is wheel:
        job = TINY | {"algorithm": "empty"}
        by_name = server.results(server.submit(job | {"policies": ["sticky"]}))
        assert by_name == perfectq.estimate(job | {"policies": [sticky]}).to_dict()["results"]
    assert server.stop() == 0
