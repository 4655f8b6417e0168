"""The pictures of the live page, under a real mouse, finger and keyboard."""

import re

import numpy as np
import pytest
from serving import Server

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.thorough
SPACING = 500e-6 * 500 / 0.125
"""Of the orders, in millimetres."""
GRATING = """
input = { image = "level.npy", width = "4 mm" }
stage = [
  { type = "contact_print", exposure = 10, screen = { period = "125 um", densities = [0.3, 0.6] } },
  { type = "film" },
  { type = "laser", wavelength = "500 nm" },
  { type = "lens", focal_length = "500 mm" },
  { type = "pinhole", order = 1 },
  { type = "lens", focal_length = "500 mm" },
  { type = "detector" },
]
"""
STORE = "(await import(new URL('static/store.js', document.baseURI))).store"
PLANE, OUTPUT = '[data-pane="plane"]', '[data-pane="output"]'


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    np.save(folder / "level.npy", np.full((16, 16), 0.3))
    (folder / "grating.toml").write_text(GRATING)
    with Server(folder, "grating.toml") as started:
        yield started


def pinhole(page):
    return page.evaluate(f"async () => {STORE}.stage('pinhole')")


def settle(page):
    page.evaluate(
        f"""async () => {{
          const store = {STORE};
          while (!store.answer || store.line.busy) await new Promise((go) => setTimeout(go, 20));
        }}"""
    )
    expect(page.locator('.pane[data-state="refined"]')).to_have_count(2, timeout=60_000)


def middle(page, selector):
    box = page.locator(selector).bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def read(page, pane, at=None):
    page.mouse.move(*(middle(page, f"{pane} .screen") if at is None else at))
    return page.locator(f"{pane} .readout").inner_text()


def brightness(page):
    settle(page)
    return float(read(page, OUTPUT).split()[-1])


def millimetres(text):
    number, unit = text.split()
    return float(number) * {"mm": 1, "um": 1e-3}[unit]


def test_the_pinhole_is_dragged_from_order_to_order_and_sized(page):
    assert brightness(page) == pytest.approx(np.pi**-2, rel=0.1)
    axis, first = middle(page, f"{PLANE} .screen"), middle(page, ".hold")
    step = first - axis
    place = re.search(r"x (\S+) mm .*\((\S+), \S+\) cycles/mm", read(page, PLANE, first))
    assert list(map(float, place.groups())) == pytest.approx([SPACING, 8], rel=0.04)

    drag(page, first, axis + 3 * step + [4, -3])
    assert pinhole(page) == {"type": "pinhole", "order": 3}
    assert middle(page, ".hold") == pytest.approx(axis + 3 * step, abs=1)
    assert brightness(page) == pytest.approx(np.pi**-2 / 9, rel=0.1)

    grip = middle(page, '[data-grip="0"]')
    drag(page, grip, grip + np.array([1, -1]) * step[0] / 4 / 2**0.5)
    assert millimetres(pinhole(page)["diameter"]) == pytest.approx(1.5 * SPACING, rel=0.04)

    drag(page, axis + 3 * step, axis + 1.5 * step - [0, step[0] / 2])
    assert "order" not in pinhole(page)
    position = list(map(millimetres, pinhole(page)["position"]))
    assert position == pytest.approx([1.5 * SPACING, SPACING / 2], abs=0.06)
    page.keyboard.press("Control+z")
    assert pinhole(page)["order"] == 3


def test_keys_and_a_finger_move_the_pinhole(page):
    settle(page)
    page.locator(".handle").focus()
    page.keyboard.press("ArrowLeft")
    assert pinhole(page)["order"] == 0
    assert brightness(page) == pytest.approx(0.25, rel=0.1)
    page.keyboard.press("-")
    assert millimetres(pinhole(page)["diameter"]) == pytest.approx(SPACING / 1.2, rel=0.02)

    touch, (x, y) = page.context.new_cdp_session(page), middle(page, ".hold")
    goal = middle(page, '[data-order="-2"]')[0]
    for kind, at in (("Start", [x]), ("Move", [(x + goal) / 2]), ("Move", [goal]), ("End", [])):
        points = [{"x": float(along), "y": float(y)} for along in at]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    expect(page.locator(".handle")).to_have_attribute("aria-label", "pinhole, order -2")
    page.keyboard.press("Shift+ArrowUp")
    assert millimetres(pinhole(page)["position"][1]) > 0


def test_zooming_shows_the_bars_and_a_line_their_profile(page):
    settle(page)
    page.evaluate(f"async () => {STORE}.select('film')")
    expect(page.locator(f"{PLANE} h2")).to_contain_text("film")
    centre = middle(page, f"{PLANE} .screen")
    page.mouse.move(*centre)
    page.mouse.wheel(0, -200)
    page.locator(PLANE).get_by_label("Zoom in").click()
    page.locator(f"{PLANE} .screen").press("+")
    settle(page)
    left, right, *_ = page.evaluate(f"async () => {STORE}.answer.views[0].box")
    assert right - left == pytest.approx(4e-3 / 8)
    period = page.locator(f"{PLANE} .screen").bounding_box()["width"] / 4 * np.array([1, 0])
    assert read(page, PLANE, centre - period / 4).endswith("transmittance 1")

    page.locator(PLANE).get_by_label("Profile along a line").click()
    settle(page)
    centre = middle(page, f"{PLANE} .screen")
    period = page.locator(f"{PLANE} .screen").bounding_box()["width"] / 4 * np.array([1, 0])
    drag(page, centre - 1.25 * period, centre + 1.75 * period)
    points = page.locator(f"{PLANE} polyline").get_attribute("points").split()
    clear = np.array([float(point.split(",")[1]) < 50 for point in points])
    assert np.count_nonzero(np.diff(clear)) == 6
    assert clear.mean() == pytest.approx(0.5, abs=0.02)
