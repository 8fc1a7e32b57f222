"""The page in Chromium, measured against the solution."""

import pytest
from selenium.webdriver import ActionChains

import cpoaco
from support import wait_until

ROSTER = """enum P; enum S = {Off, Day}; array[P, 1..3] of var S: x;
constraint forall(d in 1..3)(sum(p in P)(x[p, d] = Day) = 1);"""
OFF, DAY = {"e": "Off"}, {"e": "Day"}


@pytest.fixture
def visit(browser, tmp_path):
    def open_page(result):
        result.export(tmp_path / "plan.html")
        browser.get((tmp_path / "plan.html").as_uri())
        return lambda selector: browser.find_elements("css selector", selector)

    yield open_page
    assert browser.get_log("browser") == []


def tip_of(browser, element):
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
    ActionChains(browser, duration=0).move_to_element(element).perform()
    return browser.find_element("id", "tip").text


def box(browser, element):
    return browser.execute_script("return arguments[0].getBoundingClientRect().toJSON()", element)


def shares(browser, element, frame):
    """Its left edge, lower edge, width and height, as shares of the frame."""
    own, whole = box(browser, element), box(browser, frame)
    across = (own["left"] - whole["left"]) / whole["width"], own["width"] / whole["width"]
    up = (whole["bottom"] - own["bottom"]) / whole["height"], own["height"] / whole["height"]
    return across[0], up[0], across[1], up[1]


def test_stops_lie_at_their_coordinates_with_their_loads(browser, visit, given):
    xs, ys = [0, 40, 40, 10], [0, 0, 20, 30]
    model = f"""array[1..4] of int: a = {xs}; array[1..4] of int: b = {ys};
        array[1..4] of var 1..4: v; array[1..4] of var 0..9: load; constraint circuit(v);
        solve minimize sum(i in 1..4)(abs(a[i] - a[v[i]]) + abs(b[i] - b[v[i]]));"""
    find = visit(given(model, v=[4, 1, 2, 3], load=[0, 7, 5, 2]))
    stops = dict(zip([1, 4, 3, 2], find(".map circle"), strict=True))
    boxes = {stop: box(browser, circle) for stop, circle in stops.items()}
    unit = (boxes[2]["x"] - boxes[1]["x"]) / 40
    for stop, own in boxes.items():
        offset = own["x"] - boxes[1]["x"], boxes[1]["y"] - own["y"]
        assert offset == pytest.approx((unit * xs[stop - 1], unit * ys[stop - 1]), abs=1)
    assert unit > 1
    assert "load[3] = 5" in tip_of(browser, stops[3])
    rows = [row.text for row in find(".card tbody tr")]
    assert rows == ["1 0", "4 40 2", "3 40 5", "2 20 7", "1 40"]


def test_bars_profiles_and_rectangles_are_to_scale_also_on_a_phone(browser, visit, given):
    model = """array[1..2] of var 0..9: s; array[1..2] of var 0..9: x; array[1..2] of var 0..9: y;
        array[1..2, 1..40] of var bool: wide;
        constraint disjunctive(s, [2, 5]) /\\ cumulative(s, [2, 5], [1, 3], 4);
        constraint diffn(x, y, [4, 6], [5, 2]); solve satisfy;"""
    phone = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        find = visit(given(model, s=[8, 1], x=[0, 4], y=[0, 1], wide=[[True] * 40] * 2))
        drawn = [shares(browser, bar, find(".lane")[0])[::2] for bar in find(".lane .bar")]
        drawn += [shares(browser, step, find(".profile")[0]) for step in find(".step")]
        drawn += [shares(browser, own, find(".area")[0]) for own in find(".area .bar")]
        wanted = [(0.8, 0.2), (0.1, 0.5), (0.1, 0, 0.5, 0.75), (0.8, 0, 0.2, 0.25)]
        wanted += [(0, 0, 0.4, 1), (0.4, 0.2, 0.6, 0.4)]
        assert drawn == [pytest.approx(own, abs=0.02) for own in wanted]
        assert tip_of(browser, find(".lane .bar")[1]).startswith("From 1 to 6\ns[2] = 1")
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
        wait_until(find(".grid .scroll-sign")[0].is_displayed)
        assert find(".grid .scroll-sign")[0].text == "Scroll sideways to see the rest."
        assert not find(".gantt .scroll-sign")[0].is_displayed()
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_repaired_roster_has_its_changes_marked_and_its_labels_as_text(browser, visit, write):
    result = cpoaco.solve(
        model_text=f'{ROSTER} solve satisfy; output ["</pre><b>done"];',
        data=write("P\nAnn\n<b>O'B</b>\n", "people.csv"),
        start={"x": [[DAY, DAY, OFF], [OFF, OFF, DAY]]},
        constraint="x[Ann, 2] = Off",
        stay_close=True,
        method="native",
    )
    find = visit(result)
    rows = [row.text for row in find(".grid tbody tr")]
    assert rows == ["Ann Day Off Off", "<b>O'B</b> Off Day Day"]
    tips = [tip_of(browser, cell) for cell in find(".grid td.changed")]
    assert tips == ["x[Ann, 2] = Off, was Day", "x[<b>O'B</b>, 2] = Day, was Off"]
    assert [line.text for line in find(".changes li")] == tips
    assert find("pre")[0].text == "</pre><b>done"
    assert "2 changes" in find("#facts")[0].text


def test_a_front_can_be_stepped_through(visit):
    model = "array[1..2] of var bool: take; solve satisfy;"
    goals = {"minimize": "take[1] + 2 * take[2]", "maximize": "3 * take[1] + 2 * take[2]"}
    result = cpoaco.solve(model_text=model, pareto=True, method="native", **goals)
    find = visit(result)
    assert len(result.front) == 3
    for point, option in zip(result.front, find("option"), strict=True):
        shown = [cell for cell in find(".groups li") if cell.is_displayed()]
        values = enumerate(point["solution"]["take"], 1)
        wanted = [f"take[{at}] = {str(value).lower()}" for at, value in values]
        assert sorted(cell.get_attribute("data-tip") for cell in shown) == wanted
        assert option.is_selected() and option.text.endswith("{}, {}".format(*point["objectives"]))
        find("#next")[0].click()


def test_a_notebook_shows_the_page_with_the_status_and_the_search(browser, tmp_path):
    model = "var 3..9: n; constraint n mod 4 = 1; solve minimize 2 * n;"
    result = cpoaco.solve(model_text=model, method="native")
    (tmp_path / "cell.html").write_text(result._repr_html_(), encoding="utf-8")
    browser.get((tmp_path / "cell.html").as_uri())
    browser.switch_to.frame(0)
    assert browser.find_element("id", "facts").text.split()[:6] == [
        *("Status", "optimal", "Objective", "10", "Gap", "0.00%")
    ]
    last = browser.find_elements("css selector", ".area i.objective")[-1]
    assert last.get_attribute("data-tip").startswith("objective 10 after")
