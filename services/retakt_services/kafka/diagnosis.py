"""The cause of a Kafka error, in words that tell an operator what to mend."""

import asyncio
import socket
import ssl

from aiokafka import errors
from aiokafka.conn import create_conn, get_ip_port_afi
from aiokafka.protocol.metadata import MetadataRequest

from retakt_services.kafka.oauth import NoToken
from retakt_services.kafka.settings import KafkaSettings

_TO_ANSWER_MS = 5_000
_NO_SERVER = ("Unable to bootstrap", "node id None")

#: The first kind that fits an error explains it.
_CAUSES: dict[type[BaseException], str] = {
    ConnectionRefusedError: "nothing listens on this port",
    socket.gaierror: "the host name is not known",
    ssl.SSLCertVerificationError: "its certificate is not trusted ({error.verify_message}); check --tls-ca",
    ssl.SSLError: "TLS failed ({error.reason}); check that the port speaks TLS, and --tls-cert",
    errors.SaslAuthenticationFailed: "it refuses the SASL user name or password",
    errors.UnsupportedSaslMechanismError: "it does not offer the SASL mechanism {settings.sasl_mechanism}",
    errors.IllegalSaslStateError: "it does not use SASL on this port",
    errors.GroupAuthorizationFailedError: (
        "an ACL must allow Read on group {settings.group}, or on {settings.group}.* for MQTT and webhooks"
    ),
    errors.TransactionalIdAuthorizationFailed: "an ACL must allow Write on the transactional ids {settings.group}.*",
    errors.TopicAuthorizationFailedError: "an ACL must allow Read and Write on each topic ({error})",
    errors.InvalidSessionTimeoutError: (
        "the broker refuses --session-timeout, which must lie between its group.min.session.timeout.ms "
        "and group.max.session.timeout.ms"
    ),
    errors.NodeNotReadyError: "a broker is down, or its advertised address cannot be reached ({error})",
    TimeoutError: "no answer in time",
}


class Refused(errors.KafkaError):  # type: ignore[misc]
    """The cluster will not do something until an operator mends it. The text says what."""

    def __str__(self) -> str:
        return str(self.args[0])


async def explain(error: BaseException, settings: KafkaSettings) -> str:
    """aiokafka does not say why it cannot reach any server, so each is tried once more."""
    if isinstance(error, errors.KafkaError) and any(words in str(error) for words in _NO_SERVER):
        return "; ".join(await asyncio.gather(*(_try(server, settings) for server in settings.kafka)))
    return _cause(error, settings)


def _cause(error: BaseException, settings: KafkaSettings) -> str:
    for kind, words in _CAUSES.items():
        if isinstance(error, kind):
            return words.format(error=error, settings=settings)
    return str(error) or type(error).__name__


async def _try(server: str, settings: KafkaSettings) -> str:
    host, port, _ = get_ip_port_afi(server)
    options = settings.connection | {"request_timeout_ms": _TO_ANSWER_MS}
    del options["bootstrap_servers"]
    try:
        connection = await create_conn(host, port, **options)
        try:
            answer = await connection.send(MetadataRequest([]))
        finally:
            connection.close()
    except NoToken as error:
        return str(error.args[0])
    except (errors.KafkaConnectionError, ConnectionResetError):
        hint = "check that the port takes the protocol " + options["security_protocol"]
        return f"{server}: it closed the connection; {hint}{', and the OAuth token' * settings.uses_oauth}"
    except (OSError, errors.KafkaError) as error:
        return f"{server}: {_cause(error, settings)}"
    if not answer.brokers:  # aiokafka misses that a token is refused, and the next answer is then empty.
        return f"{server}: it {'refuses the OAuth token' if settings.uses_oauth else 'knows of no broker'}"
    return f"{server}: it did not answer at first"
