"""The documentation site, built strictly and opened in a browser with no network."""

import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

import fdinet
from tests.support import ROOT, require

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]


@pytest.fixture
def site(tmp_path, no_leaks):
    build = [require("sphinx-build"), "--quiet", "--fail-on-warning", "--conf-dir", ROOT / "docs"]
    subprocess.run([*build, ROOT, tmp_path], check=True)
    files = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_search_equations_and_the_api_need_no_other_host(site, page, tmp_path):
    requests = []
    page.on("request", lambda request: requests.append(request.url))

    page.goto(site)
    page.get_by_role("searchbox").or_(page.locator(".sidebar-search")).first.fill("provenance")
    page.keyboard.press("Enter")
    expect(page.locator("ul.search")).to_contain_text("Sweeps and figures")

    pages = [file for file in tmp_path.glob("docs/*.html") if b'class="math' in file.read_bytes()]
    assert pages
    for file in pages:
        page.goto(f"{site}/docs/{file.name}")
        expect(page.locator(".math mjx-container")).to_have_count(page.locator(".math").count())
        expect(page.locator("mjx-merror, mjx-mtext[style*='red']")).to_have_count(0)

    page.goto(f"{site}/docs/api.html")
    for name in fdinet.__all__:
        expect(page.locator(f"[id='fdinet.{name}']")).to_have_count(1)
    assert [url for url in requests if not url.startswith(site)] == []
