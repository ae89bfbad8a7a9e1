"""Run the service's tests several times over, and stop at the first failure."""

import argparse
import subprocess
import sys
from contextlib import ExitStack

from perfectq.cores import core_count

_SPIN = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: sum(range(10**6))"


def main():
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other arguments go to pytest.")
    parser.add_argument("--times", type=int, default=10)
    parser.add_argument("--busy", action="store_true", help="keep every core busy meanwhile")
    options, others = parser.parse_known_args()
    command = [sys.executable, "-m", "pytest", "-q", *(others or ["-n", "2", "tests/service"])]
    with ExitStack() as stack:
        for _ in range(core_count() if options.busy else 0):
            spinner = stack.enter_context(subprocess.Popen([sys.executable, "-c", _SPIN]))
            stack.callback(spinner.kill)
        for number in range(1, options.times + 1):
            if subprocess.run(command).returncode:
                sys.exit(f"Run {number} of {options.times} failed.")
    print(f"All {options.times} runs passed.")


if __name__ == "__main__":
    main()
