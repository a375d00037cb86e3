import pytest

from fdinet.errors import InputError
from fdinet.net.endpoints import Endpoints
from fdinet.protocol.addresses import Address


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("hub", "hub:7"),
        ("hub:0", "hub:0"),
        ("tcp://127.0.0.1:80/", "127.0.0.1:80"),
        ("[::1]:80", "[::1]:80"),
    ],
)
def test_the_ways_to_write_an_address(text, meant):
    assert str(Address.parse(text, default_port=7)) == meant


@pytest.mark.parametrize("text", ["", ":80", "hub:x", "hub:70000", "hub:80/path", "[::1"])
def test_what_is_no_address(text):
    with pytest.raises(InputError, match="host:port"):
        Address.parse(text)


@pytest.mark.parametrize(
    ("advertise", "meant"),
    [(None, "127.0.0.1:5"), (Address("hub"), "hub:5"), (Address("hub", 9), "hub:9")],
)
def test_what_a_service_tells_the_others(advertise, meant):
    endpoints = Endpoints(Address("127.0.0.1", 1), advertise=advertise)
    assert str(endpoints.advertised(Address("127.0.0.1", 5))) == meant


def test_a_host_with_a_space_is_no_address():
    with pytest.raises(InputError, match="host:port"):
        Address.parse("a b:80")


def test_a_wildcard_is_never_advertised():
    assert not Endpoints(Address("127.0.0.1", 1)).advertised(Address("0.0.0.0", 5)).is_wildcard
