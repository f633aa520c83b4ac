import pytest

import systemplan

NAME = "<img src=x onerror=alert(1)>"
LIVES = {
    "component": [NAME] * 5 + ["Valve"],
    "time": [410, 620, 750, 880, 900, 500],
    "event": [1, 1, 1, 1, 0, 0],
}


@pytest.mark.parametrize("name", ["weibull", "exponential", "lognormal", "normal", "gamma"])
def test_a_fit_has_its_points_line_and_band(show, name):
    page = show(systemplan.fit(LIVES, distribution=name))
    chart = page.locator(".chart > svg")
    assert chart.locator(".observed circle").count() == 4
    assert chart.locator(".band").bounding_box()["width"] > 100
    assert "50%" in chart.locator("text").all_text_contents()
    assert page.locator("#fit-1 h2").inner_text() == NAME
    assert "no failures" in page.locator("#fit-2").inner_text()
    chart.hover()
    assert "% by " in page.locator(".tip").inner_text()
