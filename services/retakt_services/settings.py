"""Settings, from flags or from environment variables that begin with RETAKT_."""

import ipaddress
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from retakt.model.errors import InvalidInput

_SHORTEST_TOKEN = 16


def _split(value: object) -> object:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


CommaSeparated = Annotated[list[str], NoDecode, BeforeValidator(_split)]
#: Seconds for which messages may wait with no progress, before the service says that it is stalled.
StallAfter = Annotated[float, Field(ge=1)]
STALL_AFTER = 30.0


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RETAKT_", env_ignore_empty=True)

    @classmethod
    def of(cls, **flags: Any) -> Self:
        """Flags that were given win over the environment. Raises `InvalidInput`."""
        try:
            return cls(**{name: value for name, value in flags.items() if value not in (None, [])})
        except ValidationError as error:
            raise InvalidInput.from_pydantic(error) from None


class HttpSettings(Settings):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    read_tokens: CommaSeparated = Field(default=[], repr=False)
    write_tokens: CommaSeparated = Field(default=[], repr=False)

    @property
    def has_tokens(self) -> bool:
        return bool(self.read_tokens or self.write_tokens)

    def require_tokens(self, *, takes_events: bool) -> None:
        """Raise `InvalidInput` unless it is safe to listen on this address."""
        if is_loopback(self.host):
            return
        needed = {"read": self.read_tokens} | ({"write": self.write_tokens} if takes_events else {})
        for access, tokens in needed.items():
            if not tokens or min(map(len, tokens)) < _SHORTEST_TOKEN:
                raise InvalidInput.at(
                    "host",
                    f"listening on {self.host} needs {access} tokens of at least {_SHORTEST_TOKEN} characters; "
                    f"set RETAKT_{access.upper()}_TOKENS or --{access}-token",
                )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
