"""Reading a service's status, which is as untrusted as any other message."""

import math
import re

import msgpack
from pydantic import TypeAdapter

from fdinet.protocol.addresses import Address
from fdinet.protocol.control import ENDLESS, Status

_STATUS = TypeAdapter(Status)
# Every neighbour is told to connect there, so it has to be what ZeroMQ takes.
_ADDRESS = re.compile(r"([0-9a-z][\w.-]{0,252}|\[[0-9a-f:][\w:.%-]{1,80}\]):[1-9]\d{0,4}", re.ASCII)
_LONGEST_TEXT = 4000


def parse_status(frame: bytes) -> Status:
    """Raises ValueError, and nothing else."""
    data = msgpack.unpackb(frame, max_array_len=2**20, max_map_len=32, max_ext_len=0)
    status = _STATUS.validate_python(data)
    if not _ADDRESS.fullmatch(status.address):
        raise ValueError("no address")
    Address.parse(status.address)
    counts = [status.step, status.rejected, status.recorded, status.after, status.edited_at]
    counts += [step for records in status.records for step in (records.first, records.last)]
    if not all(0 <= count <= ENDLESS for count in (*counts, status.stored, status.elapsed)):
        raise ValueError("a count out of range")
    cells = (cell for row in status.devices for cell in row.values())
    if any(isinstance(cell, float) and not math.isfinite(cell) for cell in cells):
        raise ValueError("a number that JSON cannot hold")
    status.error, status.trouble = _printable(status.error), _printable(status.trouble)
    return status


def _printable(text: str | None) -> str | None:
    """It goes to the user's terminal, where control characters would be commands."""
    return text and "".join(
        c if c.isprintable() or c == "\n" else " " for c in text[:_LONGEST_TEXT]
    )
