"""The commands, the HTTP client and the embedded stack. `Client` and its errors are public."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from perfectq_cli.client import Client, JobFailed, ServiceError

__all__ = ["Client", "JobFailed", "ServiceError"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'perfectq_cli' has no attribute {name!r}")
    from perfectq_cli import client

    return getattr(client, name)
