"""The page in a real browser."""

from cpoaco.report import write_report

HOSTILE = '</script><img src=x onerror="console.error(1)"><b>&amp;'


def test_it_sorts_filters_and_opens_an_instance_on_a_phone_without_an_error(
    results, tmp_path, browser
):
    names = [HOSTILE, *(f"i{k}" for k in range(6))]
    runs = {(name, "a"): [90 + 3 * k, 91 + 3 * k] for k, name in enumerate(names)}
    results(runs | {(name, HOSTILE): [100, 102] for name in names})
    write_report(tmp_path)
    screen = {"width": 420, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.get((tmp_path / "report.html").as_uri())

    def each(selector):
        return browser.find_elements("css selector", selector)

    def texts(selector):
        return [
            found.get_attribute("textContent") for found in each(selector) if found.is_displayed()
        ]

    assert browser.execute_script("return document.documentElement.scrollWidth") <= 420
    assert texts("#solved .legendtext") == ["a", HOSTILE]
    assert len(each("#scatter .point")) == 7

    for _ in range(2):
        each("#instances th button")[3].click()
    assert texts("#instances td:nth-child(4)") == ["100", "100", "100", "99", "96", "93", "90"]
    each("section:has(#instances) input")[0].send_keys("onerror")
    assert texts("#instances td:first-child") == [HOSTILE]

    each("#instances tr:not([hidden]) td button")[0].click()
    assert texts("dialog h2") == [HOSTILE]
    assert texts("dialog td:nth-child(4)") == ["90", "91", "100", "102"]
    assert texts("dialog li") == [f"{HOSTILE} against a: p = 0.0111"]
    assert len(each("#curves .trace")) == 2
    assert browser.get_log("browser") == []
