import pytest

from orchestrator.live.auth import refusal

RIGHT, WRONG = {"Authorization": "Bearer secret"}, {"Authorization": "Bearer sécret"}


@pytest.mark.parametrize(
    ("request_line", "headers", "on_loopback", "exposed"),
    [
        ("GET /", {}, None, None),
        ("GET /api/state", {}, None, 401),
        ("GET /metrics", {}, None, 401),
        ("GET /healthz", {}, None, 401),
        ("GET /metrics", RIGHT, None, None),
        ("GET /metrics", WRONG, 401, 401),
        ("POST /", {}, 401, 401),
        ("POST /api/attacks", {}, 401, 401),
        ("POST /api/attacks", {"Authorization": "Bearer "}, 401, 401),
        ("DELETE /api/attacks/1", WRONG, 401, 401),
        ("POST /api/attacks", RIGHT | {"Origin": "http://127.0.0.1:80"}, None, None),
        ("POST /api/attacks", RIGHT | {"Origin": "http://127.0.0.1:81"}, 403, 403),
        ("POST /api/attacks", RIGHT | {"Origin": "null"}, 403, 403),
        ("GET /metrics", RIGHT | {"Host": "localhost:9"}, None, None),
        ("GET /metrics", RIGHT | {"Host": "[::1]:9"}, None, None),
        ("GET /metrics", RIGHT | {"Host": "127.0.0.1.example.org"}, 403, None),
        ("GET /metrics", RIGHT | {"Host": "example.org@localhost"}, 403, None),
        ("GET /metrics", {"Host": ""}, 403, 401),
    ],
)
def test_who_may_do_what(request_line, headers, on_loopback, exposed):
    headers = {"Host": "127.0.0.1:80"} | headers
    refusals = [refusal(*request_line.split(), headers, "secret", wide) for wide in (False, True)]
    assert [refused and refused[0] for refused in refusals] == [on_loopback, exposed]
