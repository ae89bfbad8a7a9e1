import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from perfectq import Job
from perfectq_cli.job_flags import FLAGS, JobArguments, takes_job
from perfectq_cli.job_input import job_from
from perfectq_cli.main import app


def job_of(*words):
    """The data that a command gets from these words."""
    found, probe = [], typer.Typer()

    @probe.command()
    @takes_job()
    def read(arguments: JobArguments):
        with job_from(arguments) as data:
            found.append(data)

    CliRunner().invoke(probe, list(map(str, words)), catch_exceptions=False)
    return found[0]


def test_every_flag_sets_a_key_of_the_job():
    keys = {key.partition(".")[0] for flag in FLAGS for key in (flag.key, *flag.replaces)}
    assert keys <= Job.model_fields.keys()


@pytest.mark.parametrize("command", ["run", "submit", "sample"])
def test_each_command_takes_the_flags_that_bear_on_it(command):
    words = CliRunner().invoke(app, [command, "--help"]).output.split()
    absent = {flag.spelling for flag in FLAGS if flag.spelling.split("/")[0] not in words}
    if command == "sample":
        assert {"--precision", "--horizon"} <= absent
        assert not absent & {"--servers", "--draws", "--seed"}
    else:
        assert not absent


def test_flags_repeat_and_replace(tmp_path):
    (tmp_path / "job.yaml").write_text("servers: 3\narrival_rate: 2\nprecision: 1%\nmax_draws: 9")
    words = ["--load", 0.5, "--load", "60%", "--policy", "jsq", "--draws", 7, "--horizon", 0]
    assert job_of(tmp_path / "job.yaml", "--servers", 4, *words) == {
        "servers": "4",
        "load": ["0.5", "60%"],
        "policies": ["jsq"],
        "draws": "7",
        "horizon": "0",
    }


def test_flags_that_exclude_each_other_both_reach_the_job_to_be_refused():
    assert job_of("--draws", 7, "--precision", "1%") == {"draws": "7", "precision": "1%"}


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from perfectq_cli.main import app\n"
        "app(['run', '--help'], standalone_mode=False)\n"
        "print(sorted({'numpy', 'perfectq.model', 'httpx', 'rich'} & sys.modules.keys()))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.splitlines()[-1] == "[]"
