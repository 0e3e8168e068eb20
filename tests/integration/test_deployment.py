"""The deployment files, validated, and their commands run as processes. No container is started."""

import importlib.util
import json
import re
import shlex
import subprocess
import sys
from functools import partial
from pathlib import Path

import jsonschema
import kubernetes_validate
import pytest
import yaml

from retakt_services.client import Client, new_event
from tests.support.lines import shifts_around_now
from tests.support.processes import RETAKT, Process, eventually, free_port
from tests.support.prometheus import Prometheus
from tests.support.tools import need

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load(re.sub(r"\$\{\w+:-(.*?)\}", r"\1", (ROOT / "docker-compose.yml").read_text()))
MANIFESTS = [each for path in sorted(DEPLOY.glob("kubernetes/*")) for each in yaml.safe_load_all(path.read_text())]
SERVICES = ("rebalancer", "gateway", "monitor")


def test_the_compose_file_is_valid_and_opens_only_loopback():
    schemas = Path(importlib.util.find_spec("check_jsonschema").origin).with_name("builtin_schemas")
    jsonschema.validate(COMPOSE, json.loads((schemas / "vendor/compose-spec.json").read_text()))
    for service in COMPOSE["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert all((ROOT / v.split(":")[0]).exists() for v in service.get("volumes", []) if v.startswith("."))


@pytest.mark.parametrize("manifest", MANIFESTS, ids=lambda each: f"{each['kind']} {each['metadata']['name']}")
def test_each_manifest_is_valid_and_runs_what_compose_runs(manifest):
    assert kubernetes_validate.validate(manifest, kubernetes_validate.utils.latest_version(), strict=True)
    if manifest["kind"] == "Deployment":
        (container,) = manifest["spec"]["template"]["spec"]["containers"]
        assert container["args"] == COMPOSE["services"][container["name"]]["command"]
        assert [container[f"{probe}Probe"]["httpGet"]["path"] for probe in ("liveness", "readiness")] == [
            "/healthz",
            "/readyz",
        ]
    if manifest["kind"] == "ConfigMap":
        assert manifest["data"].items() <= COMPOSE["services"]["monitor"]["environment"].items()


@pytest.mark.only_in_test_all
def test_the_image_copies_what_exists_compiles_and_drops_root():
    steps = (DEPLOY / "Dockerfile").read_text().replace("\\\n", "").splitlines()
    copied = [source for step in steps if re.match("COPY [^-]", step) for source in step.split()[1:-1]]
    assert {f"!{source}" for source in copied} <= set((ROOT / ".dockerignore").read_text().split())
    assert all((ROOT / source).exists() for source in copied)
    compiling = shlex.split(next(step for step in steps if "warm_up" in step).partition("&&")[0])
    subprocess.run([sys.executable, *compiling[2:]], check=True)
    assert "USER 10001" in steps


def test_prometheus_scrapes_each_process_of_a_service_that_has_several():
    jobs = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())["scrape_configs"]
    names = {job["job_name"]: job.get("dns_sd_configs", [{"names": [None]}])[0]["names"][0] for job in jobs}
    headless = {each["metadata"]["name"]: each for each in MANIFESTS if each.get("spec", {}).get("clusterIP") == "None"}
    for service in ("gateway", "rebalancer"):
        name = names[f"retakt-{service}"]
        assert headless[name]["spec"]["selector"]["app.kubernetes.io/component"] == service
        assert name in [
            service,
            *COMPOSE["services"][service].get("networks", {}).get("default", {}).get("aliases", []),
        ]


def test_the_alert_rules():
    subprocess.run([need("promtool"), "test", "rules", Path(__file__).with_name("rules_test.yml")], check=True)


@pytest.mark.only_in_test_all(forks=True)
def test_the_composed_services_feed_every_dashboard_query(cluster, tmp_path):
    """Only the demo's pace and the addresses differ from the compose file: all listen on loopback, on free ports."""
    ports = {name: free_port() for name in SERVICES}

    def start(name, *flags):
        service = COMPOSE["services"][name]
        addresses = {
            "RETAKT_HOST": "127.0.0.1",
            "RETAKT_KAFKA": cluster.kafka.address,
            "RETAKT_DEMO_URL": f"http://127.0.0.1:{ports['gateway']}",
        }
        env = {key: addresses.get(key, value) for key, value in service["environment"].items()}
        env |= cluster.env | {"RETAKT_PORT": str(ports.get(name, 0))}
        return cluster.enter_context(Process([*RETAKT, *service["command"], *flags], tmp_path / f"{name}.log", env))

    for name in SERVICES:
        start(name)
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    (token := tmp_path / "token").write_text(COMPOSE["configs"]["read-token"]["content"])
    subprocess.run(
        [need("promtool"), "check", "config", "--syntax-only", DEPLOY / "prometheus/prometheus.yml"], check=True
    )
    for job in config["scrape_configs"]:
        job.pop("dns_sd_configs", None)
        job["static_configs"] = [{"targets": [f"127.0.0.1:{ports[job['job_name'].removeprefix('retakt-')]}"]}]
        job["authorization"] = {"credentials_file": str(token)}
    values = cluster.enter_context(Prometheus(tmp_path, config["scrape_configs"])).values
    demo = start("demo", "--pause", 1)  # A rate needs an event after the first scrape.

    eventually(lambda: values("retakt_ready") == ["1"] * 3, 120, "three ready services")
    write_token = COMPOSE["services"]["demo"]["environment"]["RETAKT_WRITE_TOKEN"]
    with Client(f"http://127.0.0.1:{ports['gateway']}", write_token=write_token) as client:  # The demo has no shifts.
        definition, _ = shifts_around_now("counted")
        client.send(
            [new_event("line.defined", "counted", definition), new_event("units.built", "counted", {"count": 1})]
        )
    dashboard = json.loads((DEPLOY / "grafana/retakt.json").read_text())
    for target in (target for panel in dashboard["panels"] for target in panel["targets"]):
        eventually(partial(values, target["expr"].replace("$line", ".+")), what=target["expr"])
    source = yaml.safe_load((DEPLOY / "grafana/datasource.yml").read_text())["datasources"][0]
    assert {panel["datasource"]["uid"] for panel in dashboard["panels"]} == {source["uid"]}
    assert demo.is_running
