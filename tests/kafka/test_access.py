"""Each way of being turned away by a cluster is named, and mending it is enough."""

import asyncio
import base64
import json
import shlex
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

import pytest
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import InvalidSessionTimeoutError, KafkaError
from aiokafka.protocol.admin import CreateAclsRequest

from retakt_services.kafka.admin import admin, ensure_topics
from retakt_services.kafka.diagnosis import explain
from retakt_services.rebalancer.agent import run_agent
from tests.support.lines import event, gearbox
from tests.support.processes import Service, eventually, free_port, run
from tests.support.relays import SECRET, Receiver

TOPIC, GROUP, TRANSACTIONAL_ID = 2, 3, 5
READ, WRITE, DESCRIBE_CONFIGS = 3, 4, 10
PREFIXED, ALLOW = 4, 3


def secure(cluster, **changes):
    login = {"sasl_username": "mes", "sasl_password": "secret", "tls_ca": cluster.kafka.certificate}
    return cluster.settings(**{"kafka": [cluster.kafka.secure_address]} | login | changes)


def limited(cluster, *command):
    """A service whose user may do only what `allow` has allowed."""
    env = cluster.env | {"RETAKT_SASL_USERNAME": "limited", "RETAKT_SASL_PASSWORD": "secret"}
    access = ["--kafka", cluster.kafka.secure_address, "--tls-ca", cluster.kafka.certificate, "--no-create-topics"]
    return cluster.enter_context(Service(cluster.folder, *command, *access, env=env))


def allow(cluster, resource, *operations, name=""):
    for operation in operations:
        acl = CreateAclsRequest(resource, f"{cluster.prefix}.{name}", PREFIXED, "User:limited", "*", operation, ALLOW)
        cluster.administer(lambda client, acl=acl: client._send_request(acl))


async def cause(settings):
    with pytest.raises(KafkaError) as caught:
        await ensure_topics(settings)
    return await explain(caught.value, settings)


@pytest.fixture
def issuer():
    """An OAuth server whose tokens have no signature, which the test broker accepts. The scope is their life."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
            server.grants.append(form["grant_type"][0])
            now, life = int(time.time()), int(form["scope"][0])
            parts = {"alg": "none"}, {"sub": "mes", "iat": now - 900, "exp": now + life}
            token = "".join(base64.urlsafe_b64encode(json.dumps(p).encode()).decode().rstrip("=") + "." for p in parts)
            is_known = self.headers["Authorization"] == "Basic " + base64.b64encode(b"mes:secret").decode()
            self.send_response(200 if is_known else 401)
            self.end_headers()
            self.wfile.write(json.dumps({"access_token": token, "expires_in": life}).encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.grants = []
        server.login = {"sasl_mechanism": "OAUTHBEARER", "oauth_token_url": f"http://127.0.0.1:{server.server_port}/"}
        threading.Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


async def test_each_failure_to_connect_has_its_own_words(cluster):
    assert "refuses the SASL user name or password" in await cause(secure(cluster, sasl_password="wrong"))
    assert "certificate is not trusted" in await cause(secure(cluster, tls_ca=None, tls=True))
    assert "nothing listens on this port" in await cause(secure(cluster, kafka=[f"127.0.0.1:{free_port()}"]))
    assert "does not offer the SASL mechanism" in await cause(secure(cluster, sasl_mechanism="SCRAM-SHA-256"))
    assert "takes the protocol SASL_PLAINTEXT" in await cause(secure(cluster, tls_ca=None))


async def test_oauth_tokens_are_fetched_once_and_their_faults_are_named(cluster, issuer):
    settings = secure(cluster, **issuer.login, oauth_scope="600")
    assert await ensure_topics(settings) == await ensure_topics(settings)
    assert issuer.grants == ["client_credentials"]
    assert "answered 401" in await cause(secure(cluster, **issuer.login, oauth_scope="600", sasl_password="wrong"))
    assert "OAuth token" in await cause(secure(cluster, **issuer.login, oauth_scope="-600"))


def test_the_documented_acls_are_named_one_by_one_and_suffice_on_topics_made_beforehand(cluster):
    flags = ["--topic-config", "max.message.bytes=1048588", "--topic-config", "state:segment.bytes=52428800"]
    flags += ["--topic-prefix", cluster.prefix, "--partitions", cluster.partitions, "--replication", 1]
    assert "segment.bytes=52428800" in shlex.split(run("topics", *flags).stdout)
    printed = json.loads(run("topics", *flags, "--json").stdout)
    rebalancer = limited(cluster, "rebalancer")

    def says(words):
        eventually(lambda: rebalancer.answers("/healthz") and words in rebalancer.http.get("/readyz").text, what=words)
        assert words in rebalancer.log.read_text()

    says("these topics are missing, or hidden by an ACL")
    for each in printed:
        cluster.create(each["topic"], each["partitions"], each["config"])
    allow(cluster, TOPIC, READ, WRITE)
    says("cannot be read (DescribeConfigs)")
    allow(cluster, TOPIC, DESCRIBE_CONFIGS)
    says("an ACL must allow Read on group")
    allow(cluster, GROUP, READ)
    says("an ACL must allow Write on the transactional ids")
    allow(cluster, TRANSACTIONAL_ID, WRITE)
    cluster.send(event("line.defined", gearbox()))
    assert cluster.decided("line", 1)["version"] == 1
    rebalancer.ready()


def test_a_gateway_with_a_webhook_names_the_groups_that_it_needs_and_they_suffice(cluster):
    asyncio.run(ensure_topics(cluster.settings()))
    allow(cluster, TOPIC, READ, DESCRIBE_CONFIGS)
    allow(cluster, TOPIC, WRITE, name="events")
    cluster.start("rebalancer")
    with Receiver() as receiver:
        gateway = limited(cluster, "gateway", "--webhook", receiver.url + "/", "--webhook-secret", SECRET).ready()
        eventually(lambda: "an ACL must allow Read on group" in gateway.log.read_text())
        assert f"{cluster.settings().group}.*" in gateway.log.read_text()
        allow(cluster, GROUP, READ)

        def arrives():
            gateway.decide(event("line.defined", gearbox()))
            return receiver.causes()

        assert list(eventually(arrives, 120)) == ["line"]


class Bystander:
    def __init__(self):
        self.has_joined = asyncio.Event()

    def regrouping(self):
        pass

    def assign(self, partitions):
        self.has_joined.set()


async def test_a_session_timeout_that_the_broker_refuses_is_named(cluster):
    await ensure_topics(settings := cluster.settings())
    with pytest.raises(InvalidSessionTimeoutError) as caught:
        await asyncio.wait_for(run_agent(settings, 1, Bystander()), 60)
    assert "group.min.session.timeout.ms" in await explain(caught.value, settings)


async def test_a_member_that_has_not_polled_for_a_day_stays_in_the_group(cluster, monkeypatch):
    monkeypatch.setattr("aiokafka.consumer.subscription_state.SubscriptionState.fetcher_idle_time", 86_400)
    leavings, leave = [], GroupCoordinator._maybe_leave_group
    monkeypatch.setattr(GroupCoordinator, "_maybe_leave_group", lambda self: leavings.append(self) or leave(self))
    await ensure_topics(settings := cluster.settings())
    agent = asyncio.create_task(run_agent(settings, 6, member := Bystander()))
    try:
        await asyncio.wait_for(member.has_joined.wait(), 60)
        await asyncio.sleep(1.5)  # Three heartbeats.
        async with admin(settings) as brokers:
            assert (await brokers.rebalancers(), leavings) == (1, [])
    finally:
        agent.cancel()
        await asyncio.wait([agent])
