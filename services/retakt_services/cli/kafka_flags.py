"""The flags that every command which works with Kafka shares."""

import inspect
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

Command = Callable[..., None]


def _flag(kind: Any, meaning: str, *names: str, metavar: str | None = None) -> Any:
    return Annotated[kind | None, typer.Option(*names, help=meaning, metavar=metavar)]


TOPIC_FLAGS = {
    "topic_prefix": _flag(str, "The start of every topic's name.  [default: retakt]"),
    "partitions": _flag(int, "Partitions of new topics.  [default: 6]"),
    "replication": _flag(int, "Replicas of new topics.  [default: 3, or one a broker]"),
    "topic_config": _flag(
        list[str],
        "A setting of new topics. With no value, the broker's holds. Repeatable.",
        metavar="[TOPIC:]KEY=VALUE",
    ),
}
KAFKA_FLAGS = {
    "kafka": _flag(str, "Bootstrap servers, as host:port,host:port.", metavar="HOSTS"),
    **TOPIC_FLAGS,
    "create_topics": _flag(bool, "Whether to create missing topics, or wait for them.  [default: create]"),
    "tls": _flag(bool, "Reach Kafka over TLS. A CA or certificate implies it.", "--tls"),
    "tls_ca": _flag(Path, "PEM file of the CA to trust, in place of the system's."),
    "tls_cert": _flag(Path, "PEM file of a client certificate."),
    "tls_key": _flag(Path, "PEM file of its key."),
    "sasl_mechanism": _flag(str, "PLAIN, SCRAM-SHA-256, SCRAM-SHA-512 or OAUTHBEARER.  [default: PLAIN]"),
    "sasl_username": _flag(str, "SASL user name, or OAuth client id."),
    "sasl_password": _flag(str, "Its password or secret. RETAKT_SASL_PASSWORD keeps it out of ps."),
    "oauth_token_url": _flag(str, "Where OAUTHBEARER gets its tokens."),
    "oauth_scope": _flag(str, "The scope to ask for."),
    "oauth_extensions": _flag(str, "SASL extensions, as KEY=VALUE,KEY=VALUE."),
}


def with_flags(flags: dict[str, Any]) -> Callable[[Command], Command]:
    """Show typer these flags in place of a command's `**flags`."""

    def extended(command: Command) -> Command:
        own = [each for each in inspect.signature(command).parameters.values() if each.kind != each.VAR_KEYWORD]
        keyword = inspect.Parameter.KEYWORD_ONLY
        shared = [inspect.Parameter(name, keyword, default=None, annotation=flag) for name, flag in flags.items()]
        command.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
        return command

    return extended


def quieten_the_clients() -> None:
    """They log each retry as an error. Retakt reports what lasts."""
    for library in ("aiokafka", "faust", "mode"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
