"""Start the real service, submit an example to it over HTTP, print the report, and stop."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

PERFECTQ = [sys.executable, "-m", "perfectq_cli"]
JOB = Path(__file__).with_name("1_two_choices_or_idle_first.yaml")


def main() -> int:
    # The demo is always on the embedded default, whatever service this shell is set up for.
    env = {k: v for k, v in os.environ.items() if not k.startswith("PERFECTQ_") or "CACHE" in k}
    with tempfile.TemporaryDirectory() as folder:
        command = [*PERFECTQ, "serve", "--port", "0", "--data-dir", folder]
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as service:
            try:
                greeting = service.stdout.readline() if service.stdout else ""
                if not greeting:
                    return 1
                print(greeting, end="", flush=True)
                url = greeting.split()[-1]
                return subprocess.call([*PERFECTQ, "submit", JOB, "--url", url], env=env)
            finally:
                service.terminate()


if __name__ == "__main__":
    sys.exit(main())
