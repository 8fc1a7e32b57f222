"""The page in a real browser."""

import json

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import Select

from cpoaco.report import write_report
from support import wait_until

HOSTILE = '</script><img src=x onerror="console.error(1)"><b>&amp; #+%'


class Page:
    def __init__(self, browser, folder, width):
        write_report(folder)
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get((folder / "report.html").as_uri())
        self.browser = browser

    def each(self, selector):
        return self.browser.find_elements("css selector", selector)

    def texts(self, selector):
        shown = (each for each in self.each(selector) if each.is_displayed())
        return [each.get_attribute("textContent") for each in shown]

    def value(self, code):
        return self.browser.execute_script(f"return {code}")


@pytest.fixture
def page(browser, tmp_path):
    yield lambda width=1200: Page(browser, tmp_path, width)
    assert browser.get_log("browser") == []


def test_it_sorts_filters_and_opens_an_instance_on_a_phone(results, page):
    names = [HOSTILE, *(f"i{k}" for k in range(6))]
    runs = {(name, "a"): [90 + 3 * k, 91 + 3 * k] for k, name in enumerate(names)}
    results(runs | {(name, HOSTILE): [100, 102] for name in names})
    page = page(420)
    assert page.value("document.documentElement.scrollWidth") <= 420
    assert page.texts("#solved .legendtext") == ["a", HOSTILE]
    assert len(page.each("#scatter .point")) == 7
    assert page.value("document.querySelector('#gaps').layout.dragmode") is False
    assert min(image.size["width"] for image in page.each("img")) > 700

    for column in (4, 3, 3):
        page.value(f"document.querySelectorAll('#instances th')[{column}].click()")
    assert page.texts("#instances td:nth-child(4)") == ["100", "100", "100", "99", "96", "93", "90"]
    assert page.texts("#instances th[aria-sort]") == ["value"]
    assert page.value("document.querySelector('#instances').parentNode.scrollLeft = 200")
    assert 0 <= page.each("#instances td")[0].location["x"] < 20

    (search,) = page.each("section:has(#instances) input")
    search.send_keys("onerror ")
    assert page.texts("#instances td:first-child") == [HOSTILE]
    assert page.texts(".no-match") == []
    search.send_keys("?")
    assert page.texts(".no-match") == ["No match."]
    search.send_keys("\b")

    page.value("document.querySelector('#instances tr:not([hidden]) td button').click()")
    assert page.texts("dialog h2") == [HOSTILE]
    assert page.texts("dialog td:nth-child(4)") == ["90", "91", "100", "102"]
    test = f"{HOSTILE} is behind a: significant by Student's t-test, p = 0.0111"
    assert page.texts("dialog li") == [test]
    assert len(page.each("#curves .trace")) == 2


def test_a_run_opens_and_the_page_follows_the_address(results, page):
    stats = {
        "goal": "minimize",
        "finders": ["first", HOSTILE],
        "bounds": [[0.5, 10]],
        "players": {"first": {"seconds": 7.5, "solutions": 1, "bounds": 0}},
        "notes": [HOSTILE],
    }
    results({("i", "a"): [{"objective": 20, "trace": [[1, 50], [9, 20]], "stats": stats}]})
    page = page()
    page.each("#instances td button")[0].click()
    page.each("#instance td button")[0].click()
    assert page.texts("dialog h2") == ["i: a, seed 0"]
    assert page.texts("#run li") == [HOSTILE]
    assert page.texts("#run td") == ["first", "7.5", "1", "0"]
    assert page.texts("#run-progress .legendtext") == ["objective", "bound", "first", HOSTILE]
    assert page.each("#run-trails image")

    # At 7.5 s the nearest point is the next solution, but the one before still holds.
    (area,) = page.each("#run-progress .nsewdrag")
    ActionChains(page.browser).move_to_element_with_offset(
        area, area.size["width"] // 4, 0
    ).perform()
    wait_until(lambda: page.texts("#run-progress .hovertext .nums"))
    assert set(page.texts("#run-progress .hovertext .nums")) == {"50", "10"}

    for step, titles in (("back", ["i"]), ("back", []), ("forward", ["i"]), ("refresh", ["i"])):
        getattr(page.browser, step)()
        wait_until(lambda titles=titles: page.texts("dialog h2") == titles)
    page.each("#instance form button")[0].click()
    assert (page.texts("dialog h2"), page.value("location.hash")) == ([], "")


def test_a_significant_verdict_among_many_with_faults_and_a_race(results, page, tmp_path):
    methods = "abcdefghijkl"
    runs = {(f"i{k}", m): [100 + at * (k + 1)] for k in range(13) for at, m in enumerate(methods)}
    runs["i0", "b"] = [{"objective": 101, "status": "optimal", "seconds": 15}]
    runs["i1", "c"] = [{"objective": None, "status": "error", "error": HOSTILE}]
    results(runs)
    event = {"kind": "wins", "candidate": {"rho": 0.1}, "iteration": 1, "number": 2, "blocks": 5}
    race = {"winner": {"rho": 0.1}, "runs": 9, "training": ["t"], "events": [event]}
    (tmp_path / "race.json").write_text(json.dumps(race))
    page = page()
    assert page.texts("#verdict")[0].startswith("The lead of a over every other contender is sig")
    warnings = " ".join(page.texts(".warning"))
    assert all(word in warnings for word in ("Contradiction on i0", "runs failed", "overran"))
    assert page.texts("#race td")[:2] == ["wins", "rho=0.1"]
    styles = "solved._fullData.map(each => each.line.color + each.line.dash)"
    assert len(set(page.value(styles))) == len(methods)
    Select(page.each("#second")[0]).select_by_visible_text("l")
    assert page.texts("#scatter .ytitle") == ["l"]
    page.each("#glossary summary")[0].click()
    assert {"primal gap", "solved", "[1/2]"} <= set(page.texts("#glossary dt"))


def test_a_satisfaction_model_and_an_instance_that_nobody_solved(results, page):
    answer = {"objective": None, "stats": {"goal": "satisfy"}, "trails": None, "history": []}
    nothing = answer | {"status": "unknown"}
    results(
        {("i", "a"): [answer], ("i", "b"): [nothing], ("j", "a"): [nothing], ("j", "b"): [nothing]}
    )
    page = page()
    assert page.texts("#verdict")[0].startswith("No significant difference")
    assert "Over 1 instance," in page.texts("#verdict")[0]
    page.each("#instances td button")[0].click()
    page.each("#instance td button")[0].click()
    assert page.texts("#run-status") == ["It ended after 10 s: feasible."]
