"""Checking the broker's URL. No error quotes it: any part of a mistyped one may be a password."""

import re
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from perfectq_workers.settings import SettingsError

_SCHEMES = ("redis://", "rediss://", "redis+socket://")
_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_VERIFYING = {"required": True, "optional": True, "none": False}
_ENCODE = "In a password, write / ? # ; [ and ] as %2F %3F %23 %3B %5B and %5D"


def checked(urls: str) -> str:
    """The URL, with TLS verified unless it opts out. Celery takes several, joined by `;`."""
    return ";".join(map(_checked, re.split(r";(?=rediss?://)", urls.strip())))


def _refusal(reason: str) -> SettingsError:
    return SettingsError(f"PERFECTQ_BROKER_URL {reason}")


def _checked(url: str) -> str:
    if not url.startswith(_SCHEMES):
        raise _refusal("must be redis://…, rediss://… or redis+socket://…")
    try:
        parts = urlsplit(url)
        _ = parts.port
    except ValueError:
        raise _refusal(f"has no valid host and port. {_ENCODE}") from None
    is_socket = parts.scheme == "redis+socket"
    # A socket's own path may have an @, as in /run/redis@main/socket.
    beyond = parts.query + parts.fragment + (parts.path if parts.netloc else "")
    if ";" in url or "@" in beyond:
        raise _refusal(f"is ambiguous. {_ENCODE}")
    if not is_socket and not re.fullmatch(r"/?\d*", parts.path):
        raise _refusal("must end in the number of a Redis database, such as /0")
    options = dict(parse_qsl(parts.query))
    if parts.scheme != "rediss" and not any(name.startswith("ssl_") for name in options):
        return url
    wanted = options.get("ssl_cert_reqs", "required")
    if wanted not in (*_VERIFYING, *(f"CERT_{word.upper()}" for word in _VERIFYING)):
        raise _refusal("has an ssl_cert_reqs that is neither required nor none")
    for name in _FILES:
        if name in options and not Path(options[name]).is_file():
            raise _refusal(f"has an {name} that is not a file")
    verifying = _VERIFYING[wanted.removeprefix("CERT_").lower()]
    defaults = {"ssl_cert_reqs": wanted, "ssl_check_hostname": str(verifying)}
    added = [f"{name}={value}" for name, value in defaults.items() if name not in options]
    return f"{url.partition('?')[0]}?{'&'.join(filter(None, [parts.query, *added]))}"
