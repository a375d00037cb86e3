"""The page in a real browser."""

import os
import signal

from playwright.sync_api import expect

from tests.orchestrator.live.support import live_run
from tests.support import save, scenario_data

HOSTILE = "<img src=x onerror=alert(1)>"


def test_a_click_starts_an_attack_and_the_link_turns_to_caught(cli, page, tmp_path):
    data = scenario_data([1, 2, 3, HOSTILE], name=HOSTILE, steps=None, defense="calibrated")
    data["clock"] |= {"mode": "realtime", "period": 0.1}
    data["plant"] |= {"states": [HOSTILE, "b"], "unit": "<b>V</b>"}
    edges = [edge for edge in data["network"]["edges"] if edge != [1, 3]]
    data["network"] = {"edges": [[1, 3], *edges, *(edge[::-1] for edge in edges)], "directed": True}
    faults, requests = [], []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: requests.append(request.url))

    file = save(tmp_path / "small.yaml", data)
    with live_run(cli, tmp_path / "run", "run", file, "--tap", "all") as live:
        page.goto(live.link)
        link = page.locator("[data-link='2->1']")
        expect(link).to_contain_class("honest")
        expect(page.locator("[data-link='1->3'], [data-link='3->1']")).to_have_count(1)
        link.locator(".head").click()
        page.get_by_label("value").fill("50, 0")
        page.get_by_role("button", name="Start attack").click()
        expect(link).to_contain_class("caught")
        expect(page.locator("#neighbours tr.chosen")).to_contain_text("suspect, alarm")
        page.get_by_role("button", name="Stop attack 1").click()
        expect(page.locator("#attacks")).to_contain_text("ended")

        page.locator("#graph .node[data-node='3']").last.click()
        page.get_by_label("value").fill("7, 0")
        page.get_by_role("button", name="Start attack").click()
        expect(page.locator("#graph .node.falsified")).to_have_attribute("data-node", "3")
        expect(page.locator("#attacks")).to_contain_text("value 7, 0")
        page.locator("#graph .node[data-node='2']").last.click()
        expect(page.locator("#attack-title")).to_have_text("Attack node 2")
        page.get_by_label("Compromise the node").check()
        page.locator("#kind").select_option("alie")
        page.get_by_role("button", name="Start attack").click()
        expect(page.locator("#graph .node.compromised")).to_have_attribute("data-node", "2")
        expect(page.locator("#attacks")).to_contain_text("alie from node 2")

        [victim] = [service for service in live.services if service["nodes"] == [HOSTILE]]
        os.kill(victim["pid"], signal.SIGKILL)
        expect(page.locator("#graph .node.dead")).to_have_attribute("data-node", HOSTILE)
        expect(page.locator("#trouble")).to_contain_text(HOSTILE)
        expect(page.locator("h1")).to_have_text(HOSTILE)
        expect(page.locator(".ytitle").first).to_have_text("<b>V</b>")
        expect(page.locator("img")).to_have_count(0)
        assert live.token not in page.url
        page.close()

    assert faults == []
    assert all(url.startswith(live.url) and live.token not in url for url in requests)


def test_a_finger_beside_a_link_chooses_it(cli, page, tmp_path):
    data = scenario_data(2, steps=None)
    data["clock"] |= {"mode": "realtime", "period": 0.1}
    for sensor in data["sensors"]:
        sensor["position"] = [sensor["id"], 0]
    phone = page.context.browser.new_page(viewport={"width": 390, "height": 900}, has_touch=True)
    file = save(tmp_path / "pair.yaml", data)
    with live_run(cli, tmp_path / "run", "run", file, "--tap", "all", "--workers", 1) as live:
        phone.goto(live.link)
        for link, aside in (("1->2", 20), ("2->1", -20)):
            expect(phone.locator(f"[data-link='{link}']")).to_have_count(1)
            phone.locator("#graph").scroll_into_view_if_needed()
            box = phone.locator("#graph").bounding_box()
            phone.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 + aside)
            expect(phone.locator("#graph .link.chosen")).to_have_attribute("data-link", link)
        phone.close()
