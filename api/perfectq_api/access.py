"""Who may call: the Host and Origin checks, and API keys."""

import hmac
import re
from typing import Annotated

from fastapi import Depends, HTTPException
from fastapi.security import APIKeyHeader, HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from perfectq_api.problems import problem
from perfectq_api.service import TheService
from perfectq_api.settings import ApiSettings, is_loopback

_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:/@]+))(?::\d+)?")


def _name(authority: str) -> str:
    match = _AUTHORITY.fullmatch(authority)
    return (match[1] or match[2]) if match else ""


class SameSite:
    """Keeps another site's page from driving the service through its user's browser.

    Origin gives away a cross-site request. Host gives away DNS rebinding, where the other site's
    own name is pointed at this machine.
    """

    def __init__(self, app: ASGIApp, settings: ApiSettings) -> None:
        self._app = app
        # An Origin may be given as the browser shows it, with its scheme.
        listed = (host.lower().split("://")[-1].rstrip("/") for host in settings.allowed_hosts)
        self._allowed = set(map(_name, listed)) - {""}
        self._any_host = not self._allowed and not is_loopback(settings.host)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        objection = self._objection(Headers(scope=scope)) if scope["type"] == "http" else None
        await (problem(403, objection) if objection else self._app)(scope, receive, send)

    def _objection(self, headers: Headers) -> str | None:
        host = headers.get("host", "").lower()
        if not (self._any_host or is_loopback(_name(host)) or _name(host) in self._allowed):
            return "this Host is not the service's; add it to PERFECTQ_ALLOWED_HOSTS if it is"
        if "origin" in headers:
            origin = headers["origin"].lower().partition("://")[2]
            if not origin or (origin != host and _name(origin) not in self._allowed):
                return "this Origin is not the service's; add it to PERFECTQ_ALLOWED_HOSTS if it is"
        return None


async def require_key(
    service: TheService,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))],
    header: Annotated[str | None, Depends(APIKeyHeader(name="X-API-Key", auto_error=False))],
) -> None:
    keys = [key.get_secret_value().encode() for key in service.settings.api_keys]
    given = (header or (bearer.credentials if bearer else "")).encode()
    if keys and not any(hmac.compare_digest(given, key) for key in keys):
        detail = "the API key is wrong" if given else "an API key is needed"
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
