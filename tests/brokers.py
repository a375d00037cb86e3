"""A real Mosquitto on loopback, its command-line clients, and scenarios with meters."""

import json
import socket
import subprocess

from tests.support import PATIENCE, require, scenario_data, wait_until

IDENTITY = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]


def metered(ids=(1, 2), **changes):
    """Sensor N is a Tasmota meter on tele/N/SENSOR, by its place. It runs until stopped."""
    sensors = [
        {"id": name, "C": IDENTITY, "R": 0.25}
        | {"source": {"mqtt": f"tele/{place}/SENSOR", "device": "tasmota"}}
        for place, name in enumerate(ids, 1)
    ]
    plant = {"states": ["Va", "Vb", "Vc"], "A": IDENTITY, "Q": 0.01, "x0": [230, 230, 230]}
    clock = {"mode": "realtime", "period": 0.05, "timeout": PATIENCE}
    return scenario_data(list(ids), steps=None, clock=clock, plant=plant, sensors=sensors) | changes


def tasmota(*volts):
    return json.dumps({"ENERGY": {"Voltage": volts}})


def publish(port, topic, payload, *options, check=True):
    command = [require("mosquitto_pub"), "-h", "127.0.0.1", "-p", port, "-t", topic, "-m", payload]
    done = subprocess.run(list(map(str, [*command, *options])), timeout=PATIENCE)
    assert not (check and done.returncode)
    return done.returncode == 0


def first_message(port, topic, *options):
    command = [require("mosquitto_sub"), "-h", "127.0.0.1", "-p", port, "-t", topic, "-C", 1]
    return json.loads(
        subprocess.check_output(list(map(str, [*command, *options])), timeout=PATIENCE)
    )


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Mosquitto:
    def __init__(self, folder, port):
        self.folder, self.port, self.url = folder, port, f"mqtt://127.0.0.1:{port}"
        self._process = None

    def configure(self, *settings):
        # Started as root, it would become a user who cannot read the test's folder.
        lines = ["user root", f"listener {self.port} 127.0.0.1"]
        config = self.folder / "mosquitto.conf"
        config.write_text("\n".join([*lines, *(settings or ["allow_anonymous true"]), ""]))
        return config

    def start(self, *settings):
        self._process = subprocess.Popen([require("mosquitto"), "-c", self.configure(*settings)])
        wait_until(lambda: listens(self.port) or self._process.poll() is not None, "Mosquitto")
        assert self._process.poll() is None

    def stop(self):
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def with_user(self, name, password):
        file = self.folder / "users"
        subprocess.run([require("mosquitto_passwd"), "-c", "-b", file, name, password], check=True)
        return f"password_file {file}"

    def tls_by_the_manual(self, days=2):
        """The commands of mosquitto-tls(7), for localhost. The settings, and the authority."""
        key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
        for command in (
            f"req -new -x509 -days 2 -extensions v3_ca {key} -keyout ca.key -out ca.crt "
            "-subj /CN=authority",
            f"req -new {key} -keyout server.key -out server.csr -subj /CN=localhost",
            "x509 -req -in server.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out server.crt "
            f"-days {days}",
        ):
            subprocess.run([require("openssl"), *command.split()], cwd=self.folder, check=True)
        settings = [f"certfile {self.folder}/server.crt", f"keyfile {self.folder}/server.key"]
        return settings, str(self.folder / "ca.crt")

    def certificate(self, name):
        """Self-signed for 127.0.0.1, so it is its own authority. With its key."""
        files = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        options = ["req", "-x509", "-nodes", "-days", "2", "-newkey", "ec"]
        options += ["-pkeyopt", "ec_paramgen_curve:P-256"]
        options += ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
        subprocess.run(
            [require("openssl"), *options, "-out", files[0], "-keyout", files[1]], check=True
        )
        return tuple(map(str, files))
