"""Holding batches open. While the gate is shut, the rule `held` waits in the middle of a draw."""

from tests.support.waiting import eventually


class Gate:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(exist_ok=True)

    def shut(self):
        (self.folder / "shut").touch()

    def open(self):
        (self.folder / "shut").unlink(missing_ok=True)

    def holding(self, count):
        """Wait until that many processes stand at the gate, each with a lease. Returns the pids."""
        for mark in self.folder.glob("*.waiting"):
            mark.unlink()

        def found():
            pids = sorted(int(mark.stem) for mark in self.folder.glob("*.waiting"))
            return len(pids) >= count and pids

        return eventually(found)
