"""docs/lora.md says what the code does."""

import re
import subprocess

import pytest
import yaml

from fdinet.scenario import Scenario
from fdinet.scenario.devices import Gateway
from node.lora.frame import Frame
from node.lora.reyax import ReyaxLines
from node.lora.settings import Settings
from tests.support import ROOT, code_blocks, require

PAGE = (ROOT / "docs" / "lora.md").read_text(encoding="utf-8")
EXAMPLE = Frame(7, 258, (230.15, None, 229.8))
CLIMATE = Frame(7, 258, (-4.5, 61.25), version=2)


def test_the_worked_example():
    assert CLIMATE.pack().hex(" ").upper() in " ".join(PAGE.split())
    assert EXAMPLE.pack().hex(" ").upper() in " ".join(PAGE.split())
    assert f"AT+SEND=0,26,{EXAMPLE.pack().hex().upper()}" in PAGE
    assert ReyaxLines.output(EXAMPLE).decode().strip() in PAGE


def test_the_sender_in_c(tmp_path):
    sender = "".join(code_blocks("lora.md", "c"))
    main = """#include <stdio.h>
    #include <math.h>
    int main(void) {
        uint8_t frame[13];
        make_frame(frame, 7, 258, (float[]){230.15f, NAN, 229.8f});
        fwrite(frame, 13, 1, stdout);
        uint8_t other[16];
        int size = make_values_frame(other, 7, 258, (float[]){-4.5f, 61.25f}, 2);
        return fwrite(other, size, 1, stdout) != 1;
    }"""
    (tmp_path / "sender.c").write_text(sender + main)
    subprocess.run([require("cc"), "sender.c", "-o", "sender"], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "sender"]) == EXAMPLE.pack() + CLIMATE.pack()


def test_the_scenario_loads():
    Scenario(yaml.safe_load(code_blocks("lora.md", "yaml")[0]))


def test_the_table_of_airtimes():
    rows = re.findall(r"^\| (SF\w+) \| (\d+) ms.*?\| (\d+) ms", PAGE, re.MULTILINE)
    assert rows
    for rate, *stated in rows:
        for module, milliseconds in zip(["ebyte", "reyax"], stated, strict=True):
            airtime = Settings.of({"module": module, "data_rate": rate}).airtime()
            assert round(1000 * airtime) == int(milliseconds)


@pytest.mark.parametrize(
    "keys",
    [
        {"udp": "127.0.0.1:70000"},
        {"udp": "a b"},
        {"udp": "127.0.0.1", "baud": 9600},
        {"udp": "127.0.0.1", "data_rate": "SF13BW125"},
        {"serial": "", "module": "ebyte"},
    ],
)
def test_bad_settings_are_refused(keys):
    with pytest.raises(ValueError, match=r"'(udp|baud|data_rate|serial)'"):
        Gateway(**keys)
