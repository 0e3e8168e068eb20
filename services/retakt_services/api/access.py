"""Who may read and who may write."""

import hmac
from typing import Annotated, Literal
from urllib.parse import urlsplit

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from retakt_services.api.problems import Refusal
from retakt_services.settings import HttpSettings, is_loopback

Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def may_read(request: Request, bearer: Bearer) -> None:
    _admit(request, bearer, "read")


async def may_write(request: Request, bearer: Bearer) -> None:
    _admit(request, bearer, "write")


def _admit(request: Request, bearer: Bearer, access: Literal["read", "write"]) -> None:
    settings: HttpSettings = request.app.state.settings
    if not settings.has_tokens:
        _refuse_other_sites(request)
        return
    tokens = {"read": settings.read_tokens, "write": settings.write_tokens}
    given = bearer.credentials.encode() if bearer else b""
    allowed = {kind for kind in tokens if any(hmac.compare_digest(given, each.encode()) for each in tokens[kind])}
    if not allowed:
        raise Refusal(401, f"send a {access} token as Authorization: Bearer", {"WWW-Authenticate": "Bearer"})
    if access not in allowed:
        raise Refusal(403, f"this token may not {access}")


def _refuse_other_sites(request: Request) -> None:
    """With no tokens, the only outsider who can reach loopback is a web page in someone's browser."""
    host, origin = request.headers.get("host", ""), request.headers.get("origin")
    try:
        is_local = is_loopback(urlsplit(f"//{host}").hostname or "localhost")
    except ValueError:
        is_local = False
    if not is_local:
        raise Refusal(403, "without tokens, the service answers only to localhost and loopback addresses")
    if origin is not None and origin.partition("://")[2] != host:
        raise Refusal(403, "requests from other sites are refused")
