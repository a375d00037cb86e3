"""Between a step's messages, one for each channel, and an array with a row for each link."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdinet.numerics.arrays import Floats, Ints
from fdinet.protocol.control import Channel
from fdinet.protocol.data import LABEL, VALUE, Message


class Splitter:
    """The bytes that each channel carries of an array."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._rows = np.concatenate([np.empty(0, np.int64), *(c.rows for c in channels)])
        self._spans = list(pairwise(accumulate((len(c.rows) for c in channels), initial=0)))
        self._each_the_first = all(channel.rows.tolist() == [0] for channel in channels)

    def split(self, rows: NDArray[Any]) -> list[bytes]:
        if self._each_the_first and len(rows) == 1:
            return [rows.tobytes()] * len(self._spans)
        content, size = rows.take(self._rows, 0).tobytes(), rows[:1].nbytes
        return [content[first * size : last * size] for first, last in self._spans]


class Assembler:
    """Lays the messages of several channels out as one row for each link of a model."""

    def __init__(self, channels: Sequence[Channel], width: int, other_rows: Ints) -> None:
        """`other_rows` says, for each link that no channel carries, its row in `others`."""
        self._links = [len(channel.rows) for channel in channels]
        self._width, self._row_bytes = width, width * VALUE.itemsize
        self._blanks = [bytes(links * self._row_bytes) for links in self._links]
        self._carried = sum(self._links)
        self._order = other_rows + self._carried
        if channels:
            self._order[np.concatenate([c.rows for c in channels])] = np.arange(self._carried)
        self._in_order = np.array_equal(self._order, np.arange(self._carried))

    def assemble(
        self, step: int, messages: Sequence[Message | None], others: Floats
    ) -> tuple[Floats, Ints | None]:
        """Values and labels. The labels are None if every link has a message of this step."""
        # Bytes of the right length stand in for a missing message, and its label is 0.
        values, complete = self._blanks.copy(), True
        for place, message in enumerate(messages):
            if message is None:
                complete = False
            else:
                values[place] = message.values
                if message.step != step or message.labels is not None:
                    complete = False
        if not self._in_order:
            values.append(others.astype(VALUE, copy=False).tobytes())
        content = bytearray().join(values)
        rows = np.ndarray((len(content) // self._row_bytes, self._width), VALUE, content)
        labels = None if complete else self._labels(step, messages, len(rows)).take(self._order)
        return rows if self._in_order else rows.take(self._order, 0), labels

    def _labels(self, step: int, messages: Sequence[Message | None], rows: int) -> Ints:
        labels, start = np.full(rows, step), 0
        for links, message in zip(self._links, messages, strict=True):
            if message is not None and message.labels is not None:
                labels[start : start + links] = np.frombuffer(message.labels, LABEL)
            else:
                labels[start : start + links] = 0 if message is None else message.step
            start += links
        return labels
