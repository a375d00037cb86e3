"""Whether a host is reached by IPv4 or by IPv6."""

import ipaddress
import socket


def is_name(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return host != "*"
    return False


def family(host: str) -> socket.AddressFamily:
    """IPv6 only for a host that has no IPv4 address. Looking up a name can block."""
    if not is_name(host):
        return socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        found = {entry[0] for entry in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)}
    except (OSError, UnicodeError):
        return socket.AF_INET
    return socket.AF_INET6 if found == {socket.AF_INET6} else socket.AF_INET
