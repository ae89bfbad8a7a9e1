"""A small real disk: a tmpfs that only the processes started through `inside` can see."""

import errno
import os
import pwd
import subprocess
import sys
from pathlib import Path

_IS_ROOT = os.geteuid() == 0
_UNSHARE = ["unshare", "--mount", *([] if _IS_ROOT else ["--map-current-user", "--keep-caps"])]
_HOLD = """
mount -t tmpfs -o size=$1m none "$0" && echo done || exit
while read -r options; do mount -o "remount,$options" "$0" && echo done || exit; done
"""


def can_make_disks():
    return sys.platform == "linux" and subprocess.run([*_UNSHARE, "true"]).returncode == 0


class Disk:
    def __init__(self, folder, megabytes):
        self.folder = Path(folder)
        self.folder.mkdir()
        command = [*_UNSHARE, "sh", "-c", _HOLD, self.folder, str(megabytes)]
        self._holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._holder.stdout.readline() == b"done\n"
        self.from_outside = Path(f"/proc/{self._holder.pid}/root{self.folder}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._holder.communicate()

    def inside(self, user=None):
        """What to put before a command. Root may name a user to run it as."""
        words = ["nsenter", "--target", str(self._holder.pid), "--mount"]
        if user:
            account = pwd.getpwnam(user)
            words += ["--setuid", str(account.pw_uid), "--setgid", str(account.pw_gid)]
        return words if _IS_ROOT else [*words, "--user", "--preserve-credentials"]

    def fill(self, leaving=0):
        with (self.from_outside / "filler").open("ab", buffering=0) as filler:
            try:
                while True:
                    filler.write(bytes(2**20))
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise
            filler.truncate(filler.tell() - leaving)

    def free(self):
        (self.from_outside / "filler").unlink()

    def make_read_only(self):
        self._holder.stdin.write(b"ro\n")
        self._holder.stdin.flush()
        assert self._holder.stdout.readline() == b"done\n"
