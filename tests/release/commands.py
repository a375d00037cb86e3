"""Measures the `fdinet` command, in the same way for a release and for the present code."""

import asyncio
import base64
import hashlib
import http.client
import json
import re
import signal
import socket
import subprocess
from contextlib import closing

import aiomqtt
import yaml
import zmq
from zmq.utils import z85

from tests.support import PATIENCE, read_json, save, wait_until

TABLES = ("estimates", "links", "readings", "truth")
COMPARE = (
    *("compare", "small.yaml", "--runs", 2, "--steps", 20, "--workers", 1),
    *("--defense", "scheduler", "--attack", "clean", "--attack", "bias 2x"),
)
PUBLIC_PHRASE = b"This phrase is public, so keys that come from it protect nothing."

# The first column of typer's help, or of argparse's. A `*` marks a required flag.
_FLAGS = re.compile(r"^(?:[│|] (\*)? {0,3}| {2})(-[\w-]+(?:,? +-[\w-]+)*)", re.MULTILINE)
_COMMAND = re.compile(r"^[│|] ([a-z][\w-]*)  ", re.MULTILINE)


def flags(run, *command):
    """For this command and all below it, each flag and whether it is required."""
    text = re.sub(r"\x1b\[[\d;]*m", "", run(*command, "--help").out)
    own = {
        flag: "required" if star else "optional"
        for star, names in _FLAGS.findall(text)
        for flag in re.findall(r"-[\w-]+", names)
    }
    found = {" ".join(["fdinet", *command]): own}
    for name in _COMMAND.findall(text) if "COMMAND [ARGS]" in text else ():
        found |= flags(run, *command, name)
    return found


def program(python, folder):
    """What the user's program prints."""
    command = [python, "-B", "program.py"]
    return json.loads(subprocess.check_output(command, cwd=folder, timeout=PATIENCE))


def keys_of(value):
    """The keys of JSON at every depth, without the values. A list's items are merged."""
    if isinstance(value, list):
        items = [keys_of(item) for item in value]
        return {"[]": {key: below for item in items for key, below in item.items()}}
    return {key: keys_of(below) for key, below in value.items()} if isinstance(value, dict) else {}


def write_keys(folder, services=()):
    """Key files as 0.1.0 wrote them. `services` maps a file's name to its `role` and `name`."""
    root = z85.encode(hashlib.sha256(PUBLIC_PHRASE).digest())
    folder.mkdir()

    def write(file, role, name, secret):
        content = {"format": 1, "role": role, "name": name, "secret": secret.decode()}
        content["orchestrator"] = zmq.curve_public(root).decode()
        (folder / file).touch(0o600)
        (folder / file).write_text(json.dumps(content, indent=2) + "\n")

    write("orchestrator.key", "orchestrator", "orchestrator", root)
    for file, service in dict(services).items():
        if service["role"] != "orchestrator":
            purpose = json.dumps(["service", service["role"], service["name"]]).encode()
            secret = hashlib.blake2b(purpose, key=root, digest_size=32).digest()
            write(file, service["role"], service["name"], z85.encode(secret))


def public_keys(folder):
    """Each key file, with the public key in place of the secret."""
    files = {file.name: read_json(file) for file in sorted(folder.glob("*.key"))}
    for content in files.values():
        content["public"] = zmq.curve_public(content.pop("secret").encode()).decode()
    return files


def lora_frame(run, folder):
    """In hexadecimal, the first frame that `fdinet play` sends for a known reading."""
    (folder / "volts.csv").write_text("a,b,c\n230.15,,229.8\n")
    with socket.socket(type=socket.SOCK_DGRAM) as gateway:
        gateway.bind(("127.0.0.1", 0))
        gateway.settimeout(PATIENCE)
        options = ["--udp", f"127.0.0.1:{gateway.getsockname()[1]}", "--period", 0.01]
        options += ["--recording", "volts.csv", "--column", "a", "--column", "b", "--column", "c"]
        run("play", "--lora", 7, *options)
        while b"rxpk" not in (datagram := gateway.recv(4096)):
            pass
    return base64.b64decode(json.loads(datagram[12:])["rxpk"][0]["data"]).hex()


def live(cli, folder, release):
    """What a live run answers over HTTP and publishes over MQTT, given the release's LoRa frame."""
    with socket.socket(type=socket.SOCK_DGRAM) as unused:
        unused.bind(("127.0.0.1", 0))
        radio = unused.getsockname()
    data = yaml.safe_load((release / "scenarios" / "live.yaml").read_bytes())
    data |= {"stand_ins": False, "mqtt": {}, "gateway": {"udp": f"127.0.0.1:{radio[1]}"}}
    run = folder / "live"
    job = cli.start("run", save(folder / "live.yaml", data), "--out", run, "--workers", 1, "--json")
    try:
        job.wait_until((run / "services.json").exists, "the services are up")
        services = {service["role"]: service for service in read_json(run / "services.json")}
        frame = bytes.fromhex(read_json(release / "lora.json")["frame"])
        found = asyncio.run(_mqtt(services["bridge"]["broker"], radio, frame))
        found |= _http(services["orchestrator"]["url"], (run / "token").read_text().strip())
    finally:
        job.process.send_signal(signal.SIGINT)
        summary = job.wait(code=1).json
    return found | {"summary": keys_of(summary), "services": keys_of(services)}


async def _mqtt(url, radio, frame):
    host, port = url.removeprefix("mqtt://").split(":")
    packet = {"rxpk": [{"stat": 1, "data": base64.b64encode(frame).decode()}]}
    expected = {"status", "alarm/hall", "estimate/hall", "estimate/radio", "estimate/model"}
    topics, readings = {}, {}
    async with asyncio.timeout(PATIENCE), aiomqtt.Client(host, int(port)) as client:
        await client.subscribe("fdinet/#", qos=1)
        async for message in client.messages:
            topic, content = message.topic.value, json.loads(message.payload)
            # A reading from before its node's first step would not be used.
            if topic == "fdinet/estimate/hall" and topic not in topics:
                meter = {"ENERGY": {"Voltage": [231, 232, 233]}}
                await client.publish("tele/hall/SENSOR", json.dumps(meter))
            if topic == "fdinet/estimate/radio" and topic not in topics:
                with socket.socket(type=socket.SOCK_DGRAM) as forwarder:
                    forwarder.sendto(b"\2ab\0" + bytes(8) + json.dumps(packet).encode(), radio)
            topics[topic] = keys_of(content)
            if content.get("node") in ("hall", "radio") and any(content["reading"]):
                readings[content["node"]] = content["reading"]
            if len(readings) == 2 and {f"fdinet/{name}" for name in expected} <= topics.keys():
                break
    return {"topics": topics, "readings": readings}


def _http(url, token):
    def request(method, path, body=None):
        address = url.removeprefix("http://")
        with closing(http.client.HTTPConnection(address, timeout=PATIENCE)) as connection:
            connection.request(method, path, body, {"Authorization": f"Bearer {token}"})
            response = connection.getresponse()
            return response.status, response.headers.get_content_type(), response.read().decode()

    def ask(method, path, body=None):
        status, kind, text = request(method, path, body)
        keys = keys_of(json.loads(text)) if kind == "application/json" else {}
        return {"status": status, "type": kind, "keys": keys}

    def eventful():
        """The state, once it lists links and nodes: empty lists would show no keys."""
        state = ask("GET", "/api/state")
        return state if state["keys"]["links"]["[]"] and state["keys"]["nodes"]["[]"] else None

    routes = {"GET /api/state": wait_until(eventful, "an attacked link and a silent meter")}
    paths = ["/", "/healthz", "/metrics", "/api/network", "/api/plots", "/api/attacks"]
    for path in [*paths, "/api/node?id=hall", "/api/node?id=nobody"]:
        routes[f"GET {path}"] = ask("GET", path)
    # What is inside a figure is plotly's.
    routes["GET /api/plots"]["keys"]["[]"]["figure"].clear()
    attack = {"kind": "scale", "factor": 2, "links": ["model->hall"]}
    routes["POST /api/attacks"] = ask("POST", "/api/attacks", json.dumps(attack))
    routes["DELETE /api/attacks/1"] = ask("DELETE", "/api/attacks/1")
    return {"routes": routes, "metrics": _metrics(request("GET", "/metrics")[2])}


def _metrics(text):
    """Each metric's type, and the values of its labels."""
    found = {name: {"type": kind} for name, kind in re.findall(r"^# TYPE (\S+) (\S+)", text, re.M)}
    for name, labels in re.findall(r"^(\w+)\{(.*)\}", text, re.M):
        for label, value in re.findall(r'(\w+)="(.*?)"', labels):
            found[name].setdefault(f"label {label}", {})[value] = True
    return found
