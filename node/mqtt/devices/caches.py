"""What decoders remember between messages. A filter may cover many meters, so it is bounded."""

from collections import OrderedDict
from collections.abc import Hashable
from typing import TypeVar

from node.mqtt.devices.base import Ignore

V = TypeVar("V")

MOST_REMEMBERED = 1024


class Recent(OrderedDict[Hashable, V]):
    """A dict that forgets the entry written longest ago."""

    def __setitem__(self, key: Hashable, value: V) -> None:
        super().__setitem__(key, value)
        self.move_to_end(key)
        if len(self) > MOST_REMEMBERED:
            self.popitem(last=False)


class DuplicateFilter:
    """Spots the second copy from a device that is set to publish everything in two forms."""

    COPY = Ignore("the same reading came in another form")

    def __init__(self) -> None:
        self._last: Recent[tuple[str, object]] = Recent()

    def is_copy(self, meter: Hashable, form: str, value: object) -> bool:
        last = self._last.pop(meter, None)
        if last is not None and last[0] != form and last[1] == value:
            return True
        self._last[meter] = (form, value)
        return False
