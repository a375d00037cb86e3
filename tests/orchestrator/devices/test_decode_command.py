import io
import json
import subprocess

import pytest

from node.mqtt.devices import make_decoder
from orchestrator.devices.decode import LONGEST_LINE, decode_lines

GOOD = json.dumps({"topic": "tele/m/SENSOR", "payload": '{"ENERGY":{"Voltage":230}}'})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_one_line_out_for_each_line_in(encoding):
    lines = [
        (GOOD, "values"),
        ("", "ignore"),
        (GOOD[:-1] + ', "retain": 1}', "ignore"),
        (GOOD[:-1] + ', "retain": "no"}', "reject"),
        ('{"topic": "m/SENSOR", "payload": {"ENERGY": {"Voltage": 1}}}', "values"),
        ('{"topic": "m/SENSOR", "payload": "\\ud800"}', "reject"),
        *[(bad, "reject") for bad in ("{", "[]", "5", '{"topic": 1, "payload": ""}', "[" * 9999)],
        ("x" * (LONGEST_LINE + 5), "reject"),
        (GOOD, "values"),
    ]
    stream = io.BytesIO("\r\n".join(line for line, _ in lines).encode(encoding))
    answers = decode_lines(make_decoder("tasmota"), io.BufferedReader(stream))
    assert [list(json.loads(answer)) for answer in answers] == [[kind] for _, kind in lines]


def test_each_answer_comes_before_the_next_line(cli):
    command = [cli.program, "decode", "--device", "tasmota"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        answers = []
        for line in (b"\xff\x00", GOOD.encode()):
            process.stdin.write(line + b"\n")
            process.stdin.flush()
            answers.append(json.loads(process.stdout.readline()))
    assert process.returncode == 0
    assert "reject" in answers[0]
    assert answers[1] == {"values": [230, None, None]}


def test_bad_options(cli):
    assert "'tasmota'" in cli.inline("decode", "--device", "tasmot", code=2).err
    assert "--field" in cli.inline("decode", "--device", "json", code=2).err
    options = ["--device", "json", "--field", "a", "--scale", 1, "--scale", 2]
    assert "--scale has 2 entries" in cli.inline("decode", *options, code=2).err
