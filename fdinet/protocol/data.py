"""The message that carries estimates from one service to another."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import msgpack
import numpy as np

VALUE = np.dtype("<f8")
LABEL = np.dtype("<i8")
TAG_BYTES = 16

_ENVELOPE_BYTES = 64


class MalformedMessage(ValueError):
    """The peer's fault, never ours."""


class Message(NamedTuple):
    """One step on one channel, which is a fixed list of links between two services."""

    run: int
    channel: int
    step: int  # 0 greets the peer before the run starts
    values: bytes  # the estimator's message for each link, `width` doubles each
    labels: bytes | None = None  # the step of each estimate, 0 for none; None if all are `step`
    tag: bytes | None = None  # on an authenticated channel, proof that the sender wrote all of this


#: From all six fields. Unlike `Message(...)` it runs no Python, which counts at each message.
new_message: Callable[[Any], Message] = partial(tuple.__new__, Message)
encode: Callable[[Message], bytes] = msgpack.Packer().pack


class Decoder:
    """Accepts only this run's messages, of the right size, on the given channels."""

    def __init__(self, run: int, links: dict[int, int], width: int, last_step: int) -> None:
        self._run = run
        self._sizes = {
            channel: (count * width * VALUE.itemsize, count * LABEL.itemsize)
            for channel, count in links.items()
        }
        self._last_step = last_step

    def expect(self, channel: int, doubles: int) -> None:
        """Accept a channel that carries plain numbers, such as readings, instead of links."""
        self._sizes[channel] = (doubles * VALUE.itemsize, 0)

    @property
    def largest_frame(self) -> int:
        return _ENVELOPE_BYTES + max(map(sum, self._sizes.values()), default=0)

    def decode(self, frame: bytes) -> Message:
        try:
            fields = msgpack.unpackb(frame, max_array_len=6, max_map_len=0, max_ext_len=0)
            message = new_message(fields) if len(fields) == 6 else Message(*fields)
        except (ValueError, TypeError) as error:
            raise MalformedMessage("not a message") from error
        run, channel, step, values, labels, tag = message
        if type(run) is not int or run != self._run:
            raise MalformedMessage("from another run")
        if type(channel) is not int or (sizes := self._sizes.get(channel)) is None:
            raise MalformedMessage("on an unknown channel")
        if type(step) is not int or not 0 <= step <= self._last_step:
            raise MalformedMessage("for a step outside the run")
        if type(values) is not bytes or len(values) != sizes[0]:
            raise MalformedMessage("with values of the wrong size")
        if labels is not None and (type(labels) is not bytes or len(labels) != sizes[1]):
            raise MalformedMessage("with labels of the wrong size")
        if tag is not None and (type(tag) is not bytes or len(tag) != TAG_BYTES):
            raise MalformedMessage("with a tag of the wrong size")
        return message
