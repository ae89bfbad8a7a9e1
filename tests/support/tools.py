import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def tool(*names):
    """The path of one of these programs. Without any, the test is skipped, or fails in CI."""
    for name in names:
        if path := shutil.which(name):
            return path
    lacking(f"{names[0]} on the PATH")


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
