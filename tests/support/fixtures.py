import re

import pytest

from tests.support.kafka import Broker, Cluster
from tests.support.processes import Service, free_port
from tests.support.tools import need, self_signed


@pytest.fixture
def name(request):
    """A line id of this test's own, for services that tests share."""
    return re.sub(r"\W+", "-", request.node.name)[:150]


@pytest.fixture(scope="session")
def serve(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serve")
    with Service(folder, "serve", "--data", folder / "data") as service:
        yield service.ready()


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    """A broker, with a second listener for TLS and SASL. There the user "limited" needs ACLs, and "mes" does not."""
    need("java"), need("mvn")
    folder, port = tmp_path_factory.mktemp("kafka"), free_port()
    key, certificate = self_signed(folder)
    (store := folder / "store.pem").write_text(key.read_text() + certificate.read_text())
    login = 'org.apache.kafka.common.security.plain.PlainLoginModule required user_mes="secret" user_limited="secret";'
    oauth = "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required "
    oauth += 'unsecuredLoginStringClaim_sub="broker";'
    secure = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": store,
        "sasl.enabled.mechanisms": "PLAIN,OAUTHBEARER",
        "listener.name.sasl_ssl.oauthbearer.sasl.jaas.config": oauth,
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:mes",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": login,
    }
    with Broker(folder, f"SASL_SSL://127.0.0.1:{port}", secure) as broker:
        broker.secure_address, broker.certificate = f"127.0.0.1:{port}", certificate
        yield broker.ready()


@pytest.fixture
def cluster(kafka, tmp_path):
    """Topics that no service has touched."""
    with Cluster(kafka, tmp_path) as fresh:
        yield fresh


@pytest.fixture(scope="session")
def running(kafka, tmp_path_factory):
    """Two rebalancers, a gateway and a monitor, which all tests share."""
    with Cluster(kafka, tmp_path_factory.mktemp("running"), session_timeout=None) as shared:
        services = [shared.start(name) for name in ("gateway", "monitor", "rebalancer", "rebalancer")]
        shared.gateway, shared.monitor, *shared.rebalancers = [service.ready() for service in services]
        for rebalancer in shared.rebalancers:
            rebalancer.ready()
        yield shared


@pytest.fixture(params=["serve", "gateway"])
def api(request):
    """Each service that has the whole HTTP API."""
    return request.getfixturevalue("serve") if request.param == "serve" else request.getfixturevalue("running").gateway
