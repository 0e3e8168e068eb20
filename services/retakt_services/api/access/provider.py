"""The OpenID Connect provider: signing people in, and checking the tokens that it gives to programs."""

import asyncio
import logging
import time
import warnings
from datetime import UTC, datetime
from typing import Any

from authlib.deprecate import AuthlibDeprecationWarning
from joserfc import jwt
from joserfc.errors import InvalidKeyIdError, JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from retakt_services.api.backend import Unavailable
from retakt_services.roles import Caller, Role
from retakt_services.settings import SignInSettings

_log = logging.getLogger("retakt")
#: With a shared secret or with no signature, whoever has the client's secret could make tokens.
_SIGNATURES = JWSRegistry(
    algorithms=[f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)], strict_check_header=False
)
#: Seconds: for which keys are trusted, between two fetches of them, and by which the clocks may differ.
_KEYS_LAST, _BETWEEN_FETCHES, _LEEWAY = 300, 1, 10
_NAMES = ("preferred_username", "email", "name", "client_id", "sub")


class Provider:
    def __init__(self, settings: SignInSettings) -> None:
        with warnings.catch_warnings(category=AuthlibDeprecationWarning, action="ignore"):  # It prefers another client.
            from authlib.integrations.starlette_client import OAuth
        self._settings = settings
        self.client = OAuth().register(
            "provider",
            client_id=settings.oidc_client_id,
            client_secret=settings.oidc_client_secret,
            server_metadata_url=f"{(settings.oidc_issuer or '').rstrip('/')}/.well-known/openid-configuration",
            client_kwargs={"scope": settings.oidc_scope, "code_challenge_method": "S256", "timeout": 10},
        )
        self._keys: KeySet | None = None
        self._fetched, self._fetching = -float("inf"), asyncio.Lock()

    async def caller_with(self, token: str) -> Caller:
        """Raises `ValueError` unless the issuer has signed it for this service, and it has not expired."""
        settings = self._settings
        required: dict[str, Any] = {
            "iss": {"essential": True, "value": settings.oidc_issuer},
            "aud": {"essential": True, "value": settings.oidc_audience or settings.oidc_client_id},
            "exp": {"essential": True},
            "sub": {"essential": True},
        }
        try:
            try:
                claims = jwt.decode(token, await self._key_set(_KEYS_LAST), registry=_SIGNATURES).claims
            except InvalidKeyIdError:  # The issuer may have a new key.
                claims = jwt.decode(token, await self._key_set(_BETWEEN_FETCHES), registry=_SIGNATURES).claims
            jwt.JWTClaimsRegistry(leeway=_LEEWAY, **required).validate(claims)
        except JoseError as error:
            raise ValueError(error.description or error.error) from None
        until = datetime.fromtimestamp(min(claims["exp"] + _LEEWAY, 2**33), UTC)
        return Caller.with_roles(*self.roles_in(claims), name=name_in(claims), until=until)

    def roles_in(self, claims: dict[str, Any]) -> list[str]:
        """Each value of the claim is a role, or a group that has been given roles."""
        path = self._settings.oidc_roles_claim
        value: Any = claims
        for name in [path] if path in claims else path.split("."):
            value = value.get(name) if isinstance(value, dict) else None
        values = value.split() if isinstance(value, str) else value if isinstance(value, list) else []
        given = (pair.rpartition("=") for pair in self._settings.group_roles)
        roles = [*(role for group, _, role in given if group in values), *values]
        return list(dict.fromkeys(each for each in roles if isinstance(each, str) and Role.read(each)))

    async def _key_set(self, oldest: float) -> KeySet:
        """While the provider is down, the keys that are known stay in use."""
        async with self._fetching:
            if time.monotonic() > self._fetched + (oldest if self._keys else _BETWEEN_FETCHES):
                try:
                    self._keys = KeySet.import_key_set(await self.client.fetch_jwk_set(force=True))
                except Exception as error:  # Authlib raises whatever its HTTP client does.
                    _log.warning("The sign-in provider's keys cannot be fetched: %r", error)
                self._fetched = time.monotonic()
        if self._keys is None:
            raise Unavailable("the sign-in provider cannot be reached")
        return self._keys


def name_in(claims: dict[str, Any]) -> str:
    return str(next(claims[name] for name in _NAMES if claims.get(name)))
