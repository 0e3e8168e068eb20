"""Run one Apache Kafka broker in the foreground, in KRaft mode, on loopback. It needs Java 17 and Maven.

KAFKA_PORT (default 9092) is its port, and KAFKA_DATA (default .kafka/PORT) its folder.
"""

import hashlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

POM = Path(__file__).with_name("pom.xml")
_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_CLUSTER = "UmV0YWt0TG9jYWxLYWZrYQ"


def jars() -> Path:
    """The folder of the broker's jars, which are fetched from Maven Central once."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "retakt"
    folder = cache / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:8]}"
    if not folder.exists():
        print("Fetching Apache Kafka from Maven Central", file=sys.stderr)
        cache.mkdir(parents=True, exist_ok=True)
        partial = tempfile.mkdtemp(dir=cache)
        subprocess.run(["mvn", "-B", "-q", "-f", POM, _COPY, f"-DoutputDirectory={partial}"], check=True)
        Path(partial).rename(folder)
    return folder


def prepare(
    data: Path, port: int, controller_port: int, listener: str = "", more: dict[str, str] | None = None
) -> list[str]:
    """Write the settings and format the storage. Returns the command that runs the broker.

    `listener` is one besides the plain one, and `more` are further broker properties.
    """
    controller = f"127.0.0.1:{controller_port}"
    listeners = ",".join(filter(None, [f"PLAINTEXT://127.0.0.1:{port}", listener]))
    properties = {
        "process.roles": "broker,controller",
        "node.id": 1,
        "controller.quorum.voters": f"1@{controller}",
        "controller.listener.names": "CONTROLLER",
        "listeners": f"{listeners},CONTROLLER://{controller}",
        "advertised.listeners": listeners,
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT",
        "log.dirs": (data / "logs").absolute().as_posix(),
        "group.initial.rebalance.delay.ms": 0,
        "offsets.topic.num.partitions": 1,
        "offsets.topic.replication.factor": 1,
        "transaction.state.log.num.partitions": 1,
        "transaction.state.log.replication.factor": 1,
        "transaction.state.log.min.isr": 1,
    } | (more or {})
    data.mkdir(parents=True, exist_ok=True)
    (file := data.absolute() / "server.properties").write_text("".join(f"{k}={v}\n" for k, v in properties.items()))
    java = ["java", "-Xmx768m", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "-cp", str(jars() / "*")]
    if not (data / "logs/meta.properties").exists():
        formatting = ["kafka.tools.StorageTool", "format", "-t", _CLUSTER, "-c", str(file)]
        subprocess.run([*java, *formatting], check=True, stdout=subprocess.DEVNULL)
    return [*java, "kafka.Kafka", str(file)]


def main() -> None:
    if missing := [tool for tool in ("java", "mvn") if not shutil.which(tool)]:
        sys.exit(f"Kafka needs Java 17 and Maven; not found: {', '.join(missing)}")
    port = int(os.environ.get("KAFKA_PORT") or 9092)
    data = Path(os.environ.get("KAFKA_DATA") or f".kafka/{port}")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        controller_port = probe.getsockname()[1]
    command = prepare(data, port, controller_port)
    print(f"Starting Kafka on 127.0.0.1:{port}, with its data in {data}. Stop it with Ctrl-C.", file=sys.stderr)
    os.execvp(command[0], command)


if __name__ == "__main__":
    main()
