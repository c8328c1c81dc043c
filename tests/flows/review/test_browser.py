"""An actuary's whole round in a real browser: each kind of choice, then save, close and compare."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

BOOK = """
[report]
decimals = 2
[sources.triangles]
path = "cells.csv"

# Worked out by hand in the test.
[lines.ladder.reserving]
method = "chain_ladder"  # as ever

[lines.blend.reserving]
method = "auto"

[lines.drawn.reserving]
method = "odp_bootstrap"
"""


@pytest.fixture
def page(program, closed, cells, edit, process):
    """The tiny book, once closed, with three more lines."""
    chromium = program("chromium")
    (closed / "cells.csv").write_text(cells("ladder", "blend", "drawn"))
    edit(closed / "book.toml", BOOK)
    command = "-m", "quarterclose.flows", "review", closed, "--period", "2024Q4", "--no-browser"
    server = process(*command, stderr=None, env={"LOKY_MAX_CPU_COUNT": "1"})  # one worker, not two
    address = re.search(r"http://127\.0\.0\.1:\d+/\S+", server.stdout.readline())[0]
    with sync_playwright() as driver:
        page, faults = driver.chromium.launch(executable_path=chromium).new_page(), []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url.startswith(address.split("?")[0]) or faults.append(sent.url))
        page.goto(address)
        yield page
    assert not faults


def test_the_close_gives_the_reserves_that_the_page_showed(page, closed, table):
    def do(action, *arguments):
        page.evaluate("document.getElementById('page').classList.add('old')")
        action(*arguments)
        page.wait_for_selector("#page:not(.old)")

    def enter(name, text):
        page.fill(name, text)
        do(page.press, name, "Enter")

    def open_line(name):
        page.select_option("[name=name]", name)
        page.click("button:text-is('Open')")
        page.wait_for_url(f"**/line?*name={name}")

    def shown(name="#reserve"):
        return [float(each.replace(",", "")) for each in page.text_content(name).split(" to ")]

    def by_hand(first, second, tail):
        ultimates = ((600 * first + 1200) * second + 1800) * 1.05 + 2310
        return [pytest.approx(ultimates * tail - 5910, abs=0.006)]

    page.wait_for_selector("#reserve")
    page.click("#lines a:text-is('ladder')")
    page.wait_for_url("**/line?name=ladder")
    assert shown() == by_hand(47 / 23, 8 / 7, 1)
    page.focus("#exclude-2021-12")
    page.keyboard.press("ArrowDown")
    do(page.keyboard.press, "Enter")
    expect(page.locator("#exclude-2022-12")).to_be_focused()
    assert shown() == by_hand(32 / 18, 8 / 7, 1)
    do(page.click, "[id^=factors-24-simple-]")
    assert shown() == by_hand(32 / 18, 1.15, 1)
    enter("#factors-24", "1.25")
    assert shown() == by_hand(32 / 18, 1.25, 1)
    do(page.keyboard.press, "Control+z")
    enter("#tail", "1.1")
    assert shown() == by_hand(32 / 18, 1.15, 1.1)
    figures = {"ladder": shown() + shown("#range")}

    open_line("blend")
    do(page.click, "#to-incurred")
    do(page.click, "#exclude-2023-12")
    do(page.click, "#average-simple")
    do(page.click, "#to-ultimates")
    enter("#loss_ratio-2024", "55")
    do(page.click, "#blends-bornhuetter_ferguson-2024")
    assert (
        page.text_content("#blends-bornhuetter_ferguson-2024")
        == f"{600 + 2200 * (1 - 1 / (6.5 / 3 * 1.15 * 1.05)):,.2f}"
    )
    for name in ("first", "last"):
        page.select_option(f"#blend-{name}", "2023")
    page.fill("#weight-auto", "30")
    enter("#weight-cape_cod", "70")
    expect(page.locator("#chart:not([data-later]) svg")).to_be_visible()
    figures["blend"] = shown() + shown("#range")

    do(page.click, "#to-factors")
    open_line("drawn")
    do(page.click, "#basis-incurred")
    figures["drawn"] = shown() + shown("#range")

    open_line("motor")
    do(page.click, "#to-triangles")
    do(page.click, "#cell-2022-24")
    assert shown("#total-amount") == shown("#cell-2022-24")
    expect(page.locator("#claims tbody td.text")).to_have_text(["C1", "C2"])

    page.click("text=Save 9 changes")
    expect(page.locator(".added", has_text="origin = 2022, age = 12")).to_have_count(1)
    for at in range(9):
        page.fill(f"#reason{at}", f"Reason {at}")
    do(page.click, "#save")
    assert (
        'in the test.\n[lines.ladder.reserving]\nmethod = "chain_ladder"  # as ever\n'
        in (closed / "book.toml").read_text()
    )

    report = page.request.get(page.locator("text=report.pdf").evaluate("link => link.href"))
    assert report.body() == (closed / "closes/2024Q4/v1/report.pdf").read_bytes()
    page.uncheck("[name=pdf]")
    do(page.click, "#run")
    expect(page.locator("progress")).to_be_visible()
    page.add_style_tag(content="progress { display: none }")  # its animation keeps the browser busy
    assert "Every line's reserve is the one" in page.text_content("#agreement", timeout=300_000)
    booked = table(closed, "booked_reserves", "2024Q4/v2")
    for line, expected in figures.items():
        assert booked.filter(line=line)["reserve", "q05", "q95"].row(0) == pytest.approx(expected, abs=0.006)
    assert sorted(table(closed, "overrides", "2024Q4/v2")["reason"]) == [f"Reason {at}" for at in range(9)]
    expect(page.locator("#figures")).to_contain_text("ladder")
