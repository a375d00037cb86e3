"""Brokers that differ from the usual one. A mock stands in only where Mosquitto cannot."""

import asyncio
import contextlib
import json
import re
import ssl

import aiomqtt
import pytest

from fdinet.errors import InputError
from fdinet.protocol.addresses import BrokerUrl
from fdinet.scenario import Scenario
from fdinet.scenario.mqtt_topics import check_filter, covers
from node.mqtt.client import connect, stay_connected
from node.mqtt.credentials import tls_context
from node.mqtt.devices import make_stand_in
from node.mqtt.refusals import Refused
from tests.bridged import Bridged, listening_to
from tests.brokers import listens, metered, publish, tasmota
from tests.support import PATIENCE, bias, eventually, wait_until

OPEN = "allow_anonymous true"
WILL = aiomqtt.Will("status", "lost", qos=1, retain=True)


async def echo(settings):
    async with asyncio.timeout(PATIENCE), connect(settings, WILL) as client:
        await client.subscribe("echo")
        await client.publish("echo", "hello", qos=1)
        return (await anext(client.messages)).payload


def start(broker, scheme, free_port, days=2):
    """Mosquitto with a listener for that scheme. The port and the authority's file."""
    tls, authority = broker.tls_by_the_manual(days)
    listener = [f"listener {(port := free_port())} 127.0.0.1"]
    if scheme.startswith("ws"):
        listener += ["protocol websockets", "socket_domain ipv4"]
    broker.start(OPEN, *listener, *tls * (scheme in ("mqtts", "wss")))
    wait_until(lambda: listens(port), "the second listener")
    return port, authority


@pytest.mark.portability
@pytest.mark.parametrize(
    "scheme", ["mqtt", "mqtts", "ws", pytest.param("wss", marks=pytest.mark.slow)]
)
async def test_each_kind_of_port_works_and_is_named_to_the_others(broker, free_port, scheme):
    port, authority = start(broker, scheme, free_port)
    right = BrokerUrl.parse(f"{scheme}://localhost:{port}")
    assert await echo({"url": str(right), "ca_file": authority}) == b"hello"
    for other in {"mqtt", "mqtts", "ws", "wss"} - {scheme}:
        with pytest.raises(Refused, match=re.escape(f" as {right}")) as caught:
            await echo({"url": f"{other}://localhost:{port}", "ca_file": authority})
        assert ("TLS" in str(caught.value)) == (right.tls != (other in ("mqtts", "wss")))


@pytest.mark.portability
async def test_a_certificate_is_still_checked_and_the_advice_fits(broker, free_port):
    port, authority = start(broker, "mqtts", free_port)
    url, stranger = f"mqtts://localhost:{port}", broker.certificate("stranger")[0]
    by_number = {"url": f"mqtts://127.0.0.1:{port}", "ca_file": authority}
    assert await echo(by_number | {"server_name": "localhost"}) == b"hello"
    for settings, advice in (
        ({"url": url}, "in mqtt.ca_file"),
        ({"url": url, "ca_file": stranger}, "holds the authority that signed it"),
        (by_number, "as the certificate has it"),
        ({"url": url, "ca_file": authority, "server_name": "other"}, "as the certificate has it"),
    ):
        with pytest.raises(Refused, match=advice):
            await echo(settings)
    broker.stop()
    port, authority = start(broker, "mqtts", free_port, days=-1)
    with pytest.raises(Refused, match=r"has expired.*clock"):
        await echo({"url": f"mqtts://localhost:{port}", "ca_file": authority})

    usual = ssl.create_default_context().verify_flags
    assert tls_context({}).verify_flags == usual
    assert tls_context({"ca_file": authority}).verify_flags == usual & ~ssl.VERIFY_X509_STRICT


@pytest.mark.parametrize(
    "limits", [["retain_available false"], ["max_qos 0"], ["retain_available false", "max_qos 0"]]
)
async def test_a_broker_without_retain_or_qos_1_carries_a_run(broker, tmp_path, caplog, limits):
    broker.start(OPEN, *limits)
    data = metered([1, 2, 3, 4], attacks=[bias("2->1", value=(50, 0, 0))], mqtt={"url": broker.url})
    async with listening_to(broker.url, "fdinet/#") as heard, Bridged(Scenario(data), tmp_path):
        await heard("fdinet/status", state="online")
        await heard("fdinet/alarm/1")
        publish(broker.port, "tele/1/SENSOR", tasmota(231, 230, 230))
        await heard("fdinet/estimate/1", reading=[231, 230, 230])
    assert ("refuses to retain" in caplog.text) == ("retain_available false" in limits)
    assert ("refuses QoS 1" in caplog.text) == ("max_qos 0" in limits)
    assert "trying again" not in caplog.text


async def test_a_shared_subscription_gives_each_reading_once(broker, tmp_path):
    broker.start()
    data = metered(mqtt={"url": broker.url})
    data["sensors"][0]["source"]["mqtt"] = "$share/lab/tele/+/SENSOR"
    data["sensors"][1]["source"]["mqtt"] = "tele/+/SENSOR"
    async with Bridged(Scenario(data), tmp_path) as run:
        publish(broker.port, "tele/1/SENSOR", tasmota(231, 230, 230))
        publish(broker.port, "tele/1/SENSOR", "{broken")
        await eventually(lambda: run.bridge.devices[1]["rejected"], "both messages")
        summary = await run.stop()
    assert [row["readings"] for row in summary["devices"]] == [1, 1]
    assert summary["error"] is None


def test_a_shared_filter_stands_for_its_topics():
    assert covers("$share/lab/a/#", "a/b")
    assert covers("$queue/a/+", "a/b")
    assert make_stand_in("tasmota", "$share/lab/tele/a/SENSOR").topics == ["tele/a/SENSOR"]
    for wrong in ("$share/lab", "$share/lab/", "$share//a", "$share/+/a", "$share"):
        with pytest.raises(ValueError, match="GROUP/FILTER"):
            check_filter(wrong)


async def test_a_run_whose_acl_delivers_nothing_fails(broker, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("orchestrator.coordination.no_readings._SECONDS_BEFORE_WARNING", 0)
    (acl := broker.folder / "acl").write_text("topic write #\n")
    broker.start(OPEN, f"acl_file {acl}")
    async with Bridged(Scenario(metered(mqtt={"url": broker.url}, steps=8)), tmp_path) as run:
        publish(broker.port, "tele/1/SENSOR", tasmota(231, 230, 230))
        summary = await run.summary()
    assert caplog.text.count("No device has given a reading") == 1
    assert summary["status"] == "failed"
    assert re.match("No device gave a reading.*ACL", summary["error"])
    assert json.loads((tmp_path / "summary.json").read_text())["error"] == summary["error"]
    report = (tmp_path / "report.html").read_text()
    assert "No device gave a reading." in report
    assert "topic filter is wrong" in report


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("ws://hub", "ws://hub:80/mqtt"),
        ("WSS://hub/", "wss://hub:443/"),
        ("wss://[::1]:8084/a/b", "wss://[::1]:8084/a/b"),
    ],
)
def test_the_ways_to_write_a_websocket(text, meant):
    assert str(BrokerUrl.parse(text)) == meant


@pytest.mark.parametrize("text", ["ws://hub/a?token=1", "ws://hub/a\r\nb", "mqtt://hub/a"])
def test_what_is_no_broker(text):
    with pytest.raises(InputError, match="ws://host:port/path"):
        BrokerUrl.parse(text)


@contextlib.asynccontextmanager
async def mock(answer):
    """`answer` gets a packet's type and body, and gives the reply, or None to hang up."""

    async def serve(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(EOFError, OSError):
            while True:
                kind, size = await reader.readexactly(2)
                body = await reader.readexactly(size) if kind != ord("G") and size < 128 else b""
                if (reply := answer(kind >> 4, body)) is None:
                    return
                writer.write(reply)

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield {"url": f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}"}


@pytest.mark.portability
@pytest.mark.parametrize("refusal", [b"\x20\2\0\1", b"\x20\2\0\x84", b"\x20\3\0\x84\0", None])
async def test_a_broker_of_only_mqtt_5_keeps_the_will(refusal):
    flags = []

    def answer(kind, body):
        if kind != 1 or body[6] != 5:
            return refusal if kind == 1 else None
        flags.append(body[7])
        return b"\x20\3\0\0\0"

    async with mock(answer) as settings, connect(settings, WILL):
        assert flags[-1] & 0b111100 == 0b101100  # a will, retained, at QoS 1


async def test_a_forbidden_will_is_not_blamed_on_the_password(caplog):
    def answer(kind, body):
        return (b"\x20\2\0\5" if body[7] & 0b100 else b"\x20\2\0\0") if kind == 1 else None

    async with mock(answer) as settings, connect(settings, WILL):
        (warning,) = caplog.messages
    assert "no last will on status" in warning


async def test_a_broker_that_drops_each_connection_gets_its_likely_causes(broker):
    broker.start(OPEN, "max_packet_size 100")
    told = []

    async def use(client):
        if len(told) < 3:
            await client.publish("status", "x" * 200, qos=1)

    async with asyncio.timeout(PATIENCE):
        await stay_connected({"url": broker.url}, use, told.append)
    assert "too large" not in told[0]
    assert "too large" in told[-1]


async def test_a_broker_may_take_only_8_filters_at_once():
    def answer(kind, body):
        if kind == 8 and (count := body.count(b"t/")) <= 8:
            return bytes([0x90, 2 + count]) + body[:2] + bytes(count)
        return b"\x20\2\0\0" if kind == 1 else None

    async with mock(answer) as settings, connect(settings) as client:
        assert await client.subscribe([(f"t/{number}", 0) for number in range(20)]) == [0] * 20


async def test_a_port_that_only_hangs_up_is_tried_again_and_not_blamed_on_tls():
    async with mock(lambda *_: None) as settings:
        with pytest.raises(aiomqtt.MqttError, match="hung up without an answer") as caught:
            await echo(settings)
    assert "TLS" not in str(caught.value)
