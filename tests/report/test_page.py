"""The page in a real browser."""

import json
from urllib.parse import urlencode

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import Select

from cpoaco.report import plots, write_report
from support import wait_until

HOSTILE = '</script><img src=x onerror="console.error(1)"><b>&amp; #+%'
NO_OBJECTIVE = "The model has no objective, so there is no gap to plot."


class Page:
    def __init__(self, browser, folder, width):
        write_report(folder)
        self.browser = browser
        self.resize(width)
        browser.get((folder / "report.html").as_uri())

    def resize(self, width):
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)

    def each(self, selector):
        return self.browser.find_elements("css selector", selector)

    def texts(self, selector):
        shown = (each for each in self.each(selector) if each.is_displayed())
        return [each.get_attribute("textContent") for each in shown]

    def value(self, code):
        return self.browser.execute_script(f"return {code}")

    def open(self, address):
        self.value(f"goTo({json.dumps(address)})")

    def pixel(self, axis, value):
        """In the plot of the open run."""
        return self.value(f"find('#run-progress')._fullLayout.{axis}axis.l2p({value})")

    def expect_hover(self, seconds, objective, text):
        (area,) = self.each("#run-progress .nsewdrag")
        x = self.pixel("x", seconds) - area.size["width"] / 2
        y = self.pixel("y", objective) - area.size["height"] / 2
        ActionChains(self.browser, duration=0).move_to_element_with_offset(area, x, y).perform()
        shown = "document.querySelector('#run-progress .hovertext')?.textContent"
        wait_until(lambda: self.value(shown) == text)


@pytest.fixture
def page(browser, tmp_path, monkeypatch):
    # The files of the plots take seconds to draw, and the page shows only those of the colonies.
    shown = [own for own in plots._PLOTS if own[0] is plots.trail_maps]
    monkeypatch.setattr(plots, "_PLOTS", shown)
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
    assert page.texts("#run td") == ["first", "7.5", "1", "0", HOSTILE, "-", "1", "-"]
    assert page.texts("#run-progress .legendtext") == ["objective", "bound", "first", HOSTILE]
    assert page.texts("#run-trails-instead") == ["All the last trails are equal, at 1."]

    # At 7.5 s the next solution is nearer in time, but the one before still holds.
    page.expect_hover(7.5, 50, "objective 50 at 1 s, by first")
    page.expect_hover(7.5, 10, "bound 10 at 0.5 s")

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
    assert all(word in warnings for word in ("Contradiction on i0", "c failed in 1", "overran"))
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
    (outcome,) = page.texts("#run-status")
    assert outcome.startswith("It ended after 10 s: feasible. The model has no objective")
    page.open("instance=i")
    assert page.texts("#curves-instead") == page.texts("#gaps-instead") == [NO_OBJECTIVE]
    assert page.texts("#curves") == page.texts("#gaps") == []

    explanation = "neither a solution nor a proof"
    for table in ("#instances", "#instance"):
        (cell, *_) = (td for td in page.each(f"{table} td") if td.text == "unknown")
        assert explanation in cell.get_attribute("title")
    page.open("run=1")
    assert explanation in page.texts("#run-status")[0]


def test_a_run_with_small_steps_a_far_bound_and_trails_that_hardly_differ(results, page):
    trace = [[1, 25460], [3, 25452], [6, 25451.99], [6.001, 25451.98]]
    stats = {"goal": "minimize", "bounds": [[0.5, 100]], "finders": ["phase 1"] + ["phase 2"] * 3}
    trails = {"variables": ["x", "y"], "levels": [[0.95, 0.96], [0.98, 1]]}
    run = {"objective": 25451.98, "bound": 100, "trace": trace, "stats": stats, "trails": trails}
    results({("i", "a"): [run]}, known={"i": 25000})
    page = page()
    page.open("run=0")
    assert page.texts("#run-status") == [
        "It ended after 10 s: feasible. Its objective is 25451.98, with a gap of 1.81% to the "
        "reference, 25000. Its bound is 100."
    ]
    page.expect_hover(3, 25452, "objective 25452 at 3 s, by phase 2")
    page.expect_hover(6, 25451.98, "objective 25451.98 at 6.001 s, by phase 2")

    height = page.each("#run-progress .nsewdrag")[0].size["height"]
    assert page.pixel("y", 25452) - page.pixel("y", 25460) > 0.8 * height
    page.each("#run-far input")[0].click()
    assert 0 < page.pixel("y", 100) < height

    shown = page.value(
        "(({z, zmin, zmax}) => [...z.flat(), zmin, zmax])(find('#run-trails')._fullData[0])"
    )
    assert shown == pytest.approx([0.95, 0.98, 0.96, 1, 0.95, 1], abs=0.001)
    assert page.each("#run-trails image")

    # The second is also the id of a part of the page.
    for kind, name in (("run", HOSTILE), ("run", "status"), ("instance", "j")):
        page.open(urlencode({kind: name}))
        assert page.texts("dialog p") == [
            f"The address names the {kind} “{name}”, which this report does not have."
        ]
    page.each("#missing button")[0].click()
    assert (page.texts("dialog h2"), page.value("location.hash")) == ([], "")


def test_classes_filter_their_instances_keep_a_series_hidden_and_scroll_with_a_sign(results, page):
    runs = {(f"i{k}", method): [100 + k + at] for k in range(6) for at, method in enumerate("ab")}
    results(runs | {("s", "a"): [{"objective": None, "stats": {"goal": "satisfy"}}]}, apart=True)
    page = page(420)
    page.each("section:has(#instances) input")[0].send_keys("class i3")
    assert page.texts("#instances td:first-child") == ["i3"]

    page.each("#gaps .legendtoggle")[0].click()
    visible = "find('#gaps')._fullData.map(trace => trace.visible)"
    wait_until(lambda: page.value(visible) == ["legendonly", True])
    for name in ("class i2", "class s", "class i4"):
        Select(page.each("#class")[0]).select_by_visible_text(name)
        assert page.texts("#gaps-instead") == [NO_OBJECTIVE] * (name == "class s")
        assert page.value(visible) == ["legendonly", True]

    sign = "section:has(#instances) .scroll-sign"
    assert page.texts(sign)
    page.resize(1200)
    wait_until(lambda: not page.texts(sign))
