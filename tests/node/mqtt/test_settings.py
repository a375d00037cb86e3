import pytest

from fdinet.errors import InputError
from fdinet.scenario import Scenario
from node.mqtt.credentials import login, tls_context
from node.mqtt.send_queue import SendQueue
from tests.brokers import metered


@pytest.mark.parametrize(
    ("mqtt", "words"),
    [
        ({"url": "mqtt://ada:hunter2@localhost"}, "FDINET_MQTT_PASSWORD"),
        ({"url": "ada:hunter2/#@localhost"}, "FDINET_MQTT_PASSWORD"),
        ({"url": "mqtt://ada:hunter2"}, "mqtt://host:1883"),
        ({"url": "mqtt://localhost?password=hunter2"}, "mqtt://host:1883"),
        ({"url": "http://localhost"}, "mqtt://host:1883"),
        ({"Password": "hunter2"}, "FDINET_MQTT_PASSWORD"),
        ({"url": "localhost", "ca_file": "ca.pem"}, "mqtts://"),
        ({"url": "localhost", "port": 1}, "Put it in 'url'"),
        ({"prefix": "a/#"}, "'prefix' cannot"),
    ],
)
def test_bad_settings_are_explained_without_the_password(mqtt, words):
    with pytest.raises(InputError, match=words) as caught:
        Scenario(metered(mqtt=mqtt))
    assert "hunter2" not in str(caught.value)


def test_unusable_files_are_named_by_their_key(tmp_path):
    (junk := tmp_path / "junk").write_bytes(b"\xff")
    with pytest.raises(InputError, match="UTF-8"):
        login({"password_file": junk})
    with pytest.raises(InputError, match="password_file: cannot read"):
        login({"password_file": tmp_path / "absent"})
    for key in ("ca_file", "cert_file"):
        with pytest.raises(InputError, match=f"{key}: cannot use"):
            tls_context({key: junk})


def test_messages_for_an_absent_broker_are_bounded():
    send_queue = SendQueue()
    for _ in range(10_005):
        send_queue.put("topic", b"")
    assert send_queue.dropped == 5
