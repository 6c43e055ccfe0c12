"""What a user does on a page, and a network small enough to know by heart."""

import re
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect

# A and B share a node and C lies across B, so B needs a slot apart from them. The fourth link is far from them.
ODD_ID = "<b>=D&1</b>"
LINKS_CSV = f"""id,sx,sy,rx,ry,status
A,0,0,100,0,active
B,100,0,100,100,active
C,60,70,150,70,active
{ODD_ID},600,300,700,300,active
dot,5,5,5,5,active
old,0,300,90,300,retired
"""

_PIXEL_OF = """([x, y]) => {
    const plot = document.querySelector("#map .js-plotly-plot");
    const box = plot.getBoundingClientRect();
    const share = (value, [low, high]) => (value - low) / (high - low);
    return [box.left + box.width * share(x, plot.layout.xaxis.range),
            box.bottom - box.height * share(y, plot.layout.yaxis.range)];
}"""


def choose_file(page, field, name, contents):
    page.locator(f"#upload-{field} input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": contents if isinstance(contents, bytes) else contents.encode()}
    )
    page.locator(f"#upload-{field}").get_by_text(name).wait_for()


def pick(page, label, option):
    """From one of a form's menus."""
    page.locator(".field:visible", has=page.get_by_text(label, exact=True)).locator(".dash-dropdown").click()
    page.locator(".dash-dropdown-option", has_text=option).first.click()


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def fill(page, label, text):
    page.get_by_role("textbox", name=re.compile(f"^{label}")).fill(text)


def follow(page, label):
    page.get_by_role("main").get_by_role("link", name=label, exact=True).first.click()


def heading(page, name):
    return page.get_by_role("heading", name=name).first


def unfold(page, section):
    page.locator("summary").get_by_text(section, exact=True).click()


def open_tab(page, label):
    page.get_by_role("navigation").get_by_role("link", name=label).click()


def reopen(page, address):
    """Dash logs an error for each request that leaving a page cuts off."""
    logged = len(page.errors)
    page.goto(address, wait_until="commit")
    del page.errors[logged:]


def until_seen(act, result):
    """A chart ignores the pointer while it is being drawn, and gives no sign of when it has done."""
    for _ in range(60):
        act()
        with suppress(playwright.TimeoutError):
            return result.wait_for(timeout=1000)
    raise AssertionError(f"{result} never appeared")


def point_at(page, x_m, y_m):
    page.locator("#map .legend").wait_for()
    x_px, y_px = page.evaluate(_PIXEL_OF, [x_m, y_m])
    page.mouse.move(x_px - 3, y_px)
    page.mouse.move(x_px, y_px, steps=3)


def click_at(page, x_m, y_m):
    point_at(page, x_m, y_m)
    page.mouse.down()
    page.mouse.up()


def click_first_block(page):
    """Of the timeline, if it is still there. The chart's own layer lies over its blocks and takes the click."""
    with suppress(playwright.TimeoutError):
        page.locator("#timeline .bars .point").first.click(force=True, timeout=1000)


def ask(page, cypher):
    """Runs a query in the panel, and returns once its answer has come."""
    page.locator("#cypher-text").fill(cypher)
    with page.expect_response(lambda response: "cypher-answer" in (response.request.post_data or "")):
        press(page, "Run")
    return page.locator("#cypher-answer")


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    return Path(download.value.path())


def downloaded_table(page, name):
    return pd.read_csv(downloaded(page, page.get_by_role("link", name=f"Download {name} as CSV")))
