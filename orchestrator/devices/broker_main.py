"""The embedded broker: amqtt on an inherited socket, until standard input closes."""

import asyncio
import logging
import os
import socket
import sys
from functools import partial

from amqtt.broker import Broker

_CONFIG = {
    "listeners": {"default": {"type": "external"}},
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}


async def serve(listener: socket.socket) -> None:
    asyncio.get_running_loop().add_reader(sys.stdin, os._exit, 0)
    broker = Broker(_CONFIG)
    await broker.start()
    welcome = partial(broker.stream_connected, listener_name="default")
    await (await asyncio.start_server(welcome, sock=listener, backlog=1024)).serve_forever()


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR, format="%(asctime)s %(message)s")
    asyncio.run(serve(socket.socket(fileno=int(sys.argv[1]))))
