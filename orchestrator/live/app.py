"""The web server: its routes, and what it does with errors. docs/live.md lists the API."""

import asyncio
import json
import logging
import socket
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler
from markupsafe import Markup
from prometheus_client import CollectorRegistry, generate_latest

from fdinet.errors import InputError, RunError
from orchestrator.live.auth import refusal
from orchestrator.live.history import History
from orchestrator.live.metrics import Metrics
from orchestrator.live.plots import plots
from orchestrator.live.views import Views
from orchestrator.pages import render
from orchestrator.service.server import Orchestrator

_PAGE = Path(__file__).with_name("page")
_SECONDS_FRESH = 0.5
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_dumps = partial(json.dumps, separators=(",", ":"), allow_nan=False)

# aiohttp reports a malformed request by quoting it, and that may hold the token.
_unheard = logging.Logger("fdinet.http")
_unheard.addHandler(logging.NullHandler())
log = logging.getLogger("fdinet")


async def serve(
    listener: socket.socket, orchestrator: Orchestrator, history: History, token: str, exposed: bool
) -> None:
    """Until it is cancelled."""

    @web.middleware
    async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
        refused = refusal(request.method, request.path, request.headers, token, exposed)
        response = _error(*refused) if refused else await _answer(request, handler)
        response.headers.update(_HEADERS)
        return response

    app = web.Application(middlewares=[guarded])
    app.add_routes(_routes(orchestrator, history))
    runner = web.AppRunner(app, access_log=None, logger=_unheard, shutdown_timeout=0.2)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        await asyncio.Event().wait()
    finally:
        await runner.cleanup()


def _routes(orchestrator: Orchestrator, history: History) -> list[web.RouteDef]:
    coordinator, views = orchestrator.coordinator, Views(orchestrator, history)
    registry = CollectorRegistry()
    registry.register(Metrics(orchestrator, history))
    state = _shared(views.state)
    figures = _shared(lambda: plots(coordinator.plan.scenario, history))
    # The layout of a large network takes a while, so it is made once, in a thread.
    network = cache(lambda: asyncio.ensure_future(asyncio.to_thread(views.network)))
    network_text = cache(lambda: _dumps(network().result()))

    def laid_out(answer: Callable[[web.Request], str]) -> Handler:
        async def handler(request: web.Request) -> web.Response:
            await asyncio.shield(network())
            return web.json_response(text=answer(request))

        return handler

    def node(request: web.Request) -> str:
        found = views.node(request.query.get("id", ""), request.query.get("sender"))
        if found is None:
            raise web.HTTPNotFound(reason="there is no such node")
        return _dumps(found)

    async def page(_: web.Request) -> web.Response:
        body = await asyncio.to_thread(_page)
        return web.Response(body=body, content_type="text/html", charset="utf-8")

    async def health(_: web.Request) -> web.Response:
        status = {"wait": "starting", "go": "running"}.get(coordinator.state, "stopping")
        lost = sum(member.lost for member in coordinator.membership.members.values())
        answer = {"status": status, "step": coordinator.stored, "lost_services": lost}
        return web.json_response(answer, status=503 if coordinator.error else 200)

    async def metrics(_: web.Request) -> web.Response:
        kind = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
        return web.Response(body=generate_latest(registry), headers=kind)

    async def attacks(_: web.Request) -> web.Response:
        return web.json_response(coordinator.attacks.listing())

    async def add(request: web.Request) -> web.Response:
        try:
            data = json.loads(await request.read())
        except (ValueError, RecursionError):
            raise InputError("the request's body is not JSON") from None
        return web.json_response(await coordinator.attacks.add(data), status=201)

    async def remove(request: web.Request) -> web.Response:
        return web.json_response(await coordinator.attacks.remove(int(request.match_info["id"])))

    return [
        web.get("/", page),
        web.get("/healthz", health),
        web.get("/metrics", metrics),
        web.get("/api/network", laid_out(lambda _: network_text())),
        web.get("/api/state", laid_out(lambda _: state())),
        web.get("/api/plots", laid_out(lambda _: figures())),
        web.get("/api/node", laid_out(node)),
        web.get("/api/attacks", attacks),
        web.post("/api/attacks", add),
        web.delete("/api/attacks/{id:[0-9]{1,9}}", remove),
    ]


def _shared(make: Callable[[], object]) -> Callable[[], str]:
    """JSON that is made at most twice a second, however many ask for it."""
    text, made_at = "", -_SECONDS_FRESH

    def recent() -> str:
        nonlocal text, made_at
        if time.monotonic() - made_at >= _SECONDS_FRESH:
            text, made_at = _dumps(make()), time.monotonic()
        return text

    return recent


async def _answer(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except InputError as error:
        return _error(400, str(error))
    except RunError as error:
        return _error(503, str(error))
    except web.HTTPException as error:
        return _error(error.status, error.reason)
    except ConnectionError:
        return _error(400, "the request broke off")
    except Exception as error:
        log.error("a request to the page failed: %s", type(error).__name__, exc_info=error)
        return _error(500, "that failed. The orchestrator's log says why.")


def _error(status: int, reason: str) -> web.Response:
    challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    return web.json_response({"error": reason}, status=status, headers=challenge)


@cache
def _page() -> bytes:
    def own(name: str) -> Markup:
        return Markup((_PAGE / name).read_text(encoding="utf-8"))

    return render(_PAGE / "live.html", own=own).encode()
