"""The errors that perfectq raises on purpose."""

from typing import NamedTuple


class PerfectqError(Exception):
    """Base class. The message is one line, written for the user."""


class Problem(NamedTuple):
    """One thing wrong with a job. `field` is a path such as `policies[0].d`, or empty."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class JobError(PerfectqError, ValueError):
    """The job is invalid, or has no chance of finishing. Nothing was drawn."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "; ".join(map(str, self.problems))


class DrawError(PerfectqError):
    """A draw cannot be completed, and trying again would give the same failure."""


def refuse(field: str, message: str) -> JobError:
    return JobError(Problem(field, message))
