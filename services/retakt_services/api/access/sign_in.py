"""Signing in to the dashboard, by OpenID Connect's code flow. These routes are not part of the API."""

import logging
import secrets
import time
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.responses import RedirectResponse
from starlette.middleware.sessions import SessionMiddleware

from retakt_services.api.access.callers import in_session
from retakt_services.api.backend import Unavailable
from retakt_services.api.problems import Refusal
from retakt_services.settings import HttpSettings

_log = logging.getLogger("retakt")
router = APIRouter(prefix="/auth", include_in_schema=False)


def use_provider(app: FastAPI, settings: HttpSettings) -> None:
    """Every gateway signs sessions with the client's secret, so that any of them can read one."""
    if not settings.oidc_issuer:
        return
    from retakt_services.api.access.provider import Provider

    app.state.provider = Provider(settings)
    app.add_middleware(
        SessionMiddleware,
        secret_key=f"session {settings.oidc_client_secret or secrets.token_hex()}",
        session_cookie="retakt",
        max_age=round(settings.session_hours * 3600),
        https_only=(settings.public_url or "").startswith("https:"),
    )


@router.get("/me")
async def me(request: Request) -> dict[str, Any]:
    """Whether people sign in here, and who has."""
    caller = in_session(request) if (is_offered := bool(request.app.state.settings.oidc_issuer)) else None
    return {"is_offered": is_offered, "name": caller and caller.name}


@router.get("/login")
async def login(request: Request, page: str = "") -> Response:
    client, settings = _client(request), request.app.state.settings
    # On a shared tablet, the provider must not sign the last person in again unasked.
    again = {"prompt": "login"} if request.session.get("has_left") else {}
    request.session.clear()
    request.session["page"] = page[:500]
    try:
        response: Response = await client.authorize_redirect(
            request, f"{_home(request, settings)}auth/callback", **again
        )
    except Exception as error:  # Authlib raises whatever its HTTP client does.
        _log.warning("The sign-in provider cannot be reached: %r", error)
        raise Unavailable("the sign-in provider cannot be reached") from None
    return response


@router.get("/callback")
async def callback(request: Request) -> Response:
    from retakt_services.api.access.provider import name_in

    client, settings = _client(request), request.app.state.settings
    try:
        issuer = {"iss": {"essential": True, "values": [settings.oidc_issuer]}}
        claims = dict((await client.authorize_access_token(request, claims_options=issuer))["userinfo"])
    except Exception as error:
        raise Refusal(401, f"the sign-in failed: {error}") from None
    page, roles = request.session.get("page", ""), request.app.state.provider.roles_in(claims)
    request.session.clear()
    own = {"name": name_in(claims), "roles": roles, "until": time.time() + settings.session_hours * 3600}
    request.session["caller"] = own
    return RedirectResponse(f"{_home(request, settings)}#{page}", 303)


@router.post("/logout", status_code=204)
async def logout(request: Request) -> None:
    _client(request)
    request.session.clear()
    request.session["has_left"] = True


def _client(request: Request) -> Any:
    if not request.app.state.settings.oidc_issuer:
        raise Refusal(404, "this service has no sign-in")
    return request.app.state.provider.client


def _home(request: Request, settings: HttpSettings) -> str:
    return f"{(settings.public_url or str(request.base_url)).rstrip('/')}/"
