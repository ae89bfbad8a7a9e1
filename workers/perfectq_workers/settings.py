"""The settings that every process of a service shares, from PERFECTQ_* variables."""

import logging
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from perfectq.errors import PerfectqError


class SettingsError(PerfectqError):
    pass


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="PERFECTQ_", env_ignore_empty=True)

    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None
    lease_seconds: float = Field(default=10, ge=1, le=3600)
    max_attempts: int = Field(default=5, ge=1, le=1000)
    retention_days: float | None = Field(default=None, gt=0, le=100_000)
    log_level: Annotated[
        Literal["DEBUG", "INFO", "WARNING", "ERROR"], BeforeValidator(str.upper)
    ] = "INFO"

    @classmethod
    def load(cls, **overrides: Any) -> Self:
        try:
            return cls(**overrides)
        except ValidationError as error:  # Its own text would quote the value, perhaps a secret.
            first = error.errors()[0]
            name, cause = str(first["loc"][0]).upper(), first.get("ctx", {}).get("error")
            raise SettingsError(f"PERFECTQ_{name}: {cause or first['msg']}") from None

    def url(self, of: Literal["database", "broker"]) -> str:
        url = self.database_url if of == "database" else self.broker_url
        if url is None:
            raise SettingsError(
                f"PERFECTQ_{of.upper()}_URL is not set: it names the service's {of}"
            )
        return url.get_secret_value()

    def start_logging(self) -> None:
        layout = "%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s"
        logging.basicConfig(level=logging.WARNING, format=layout)
        logging.getLogger("perfectq").setLevel(self.log_level)
