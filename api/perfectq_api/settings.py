"""The API's own settings: access and limits."""

import ipaddress
import re
from typing import Annotated, Any

from pydantic import BeforeValidator, PositiveFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import NoDecode

from perfectq_workers.settings import Settings, SettingsError

_SHORTEST_KEY = 16


def _split(value: Any) -> Any:
    return (
        [part.strip() for part in value.split(",") if part.strip()]
        if isinstance(value, str)
        else value
    )


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class ApiSettings(Settings):
    host: str = "127.0.0.1"
    api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(_split)] = []  # noqa: RUF012
    allow_no_keys: bool = False
    allowed_hosts: Annotated[list[str], NoDecode, BeforeValidator(_split)] = []  # noqa: RUF012
    root_path: str = ""

    max_body_bytes: PositiveInt = 8 * 2**20
    max_nesting: PositiveInt = 16
    max_servers: PositiveInt = 100_000
    max_edges: PositiveInt = 2_000_000
    max_rows: PositiveInt = 1000
    max_figures: PositiveInt = 2_500_000
    max_cpu_hours: PositiveFloat = 1000
    max_active_jobs: PositiveInt = 1000
    max_submissions_per_minute: PositiveInt = 600

    @field_validator("api_keys")
    @classmethod
    def _long_enough(cls, keys: list[SecretStr]) -> list[SecretStr]:
        for key in keys:
            if len(key) < _SHORTEST_KEY or not key.get_secret_value().isascii():
                raise ValueError(f"each key must have {_SHORTEST_KEY} or more ASCII characters")
        return keys

    @field_validator("root_path")
    @classmethod
    def _a_path(cls, path: str) -> str:
        path = f"/{path.strip('/')}".rstrip("/")
        if not re.fullmatch(r"(/[\w.~@+-]+)*", path, re.ASCII):
            raise ValueError("must be a path such as /tools/perfectq")
        return path

    def check_exposure(self) -> None:
        if not (is_loopback(self.host) or self.api_keys or self.allow_no_keys):
            raise SettingsError(
                f"listening on {self.host} needs PERFECTQ_API_KEYS. To let anyone who can reach "
                "it run jobs, set PERFECTQ_ALLOW_NO_KEYS=true"
            )
