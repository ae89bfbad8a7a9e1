"""The version that results are reproducible under."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

RELEASE = "0.1.0"


def digest_of(sources: Iterable[Path]) -> str:
    """A short hash of these files, the same on every platform."""
    digest = hashlib.sha256()
    for path in sorted(sources, key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:10]


@cache
def version() -> str:
    """The release and a hash of the core, so two different samplers never share a version."""
    return f"{RELEASE}+{digest_of(Path(__file__).parent.rglob('*.py'))}"
