"""The designer in Chromium, by mouse, by touch and by keyboard."""

import numpy as np
import pytest

import optisim as o

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.thorough
SLOW = {"timeout": 60_000}
TOP = 1.1


def with_store(page, code, argument=None):
    address = "new URL('static/store.js', document.baseURI)"
    return page.evaluate(
        f"async (x) => {{ const {{ store }} = await import({address}); return {code}; }}", argument
    )


def answered(page):
    expect(page.locator(".designer:not(.stale) .figures")).to_be_visible(**SLOW)
    return with_store(page, "store.tables")


def opened(page, server, name):
    expect(page.locator(".designer")).to_be_attached(**SLOW)
    with_store(page, "store.replace(x)", server.tables(name))
    page.locator("#tab-designer").click()
    return answered(page)


def at(page, across, output):
    box = page.locator(".pad .frame").evaluate(
        "frame => frame.firstChild.getBoundingClientRect().toJSON()"
    )
    return box["x"] + across * box["width"], box["bottom"] - output / TOP * box["height"]


def draw(page, points):
    page.mouse.move(*at(page, *points[0]))
    page.mouse.down()
    for point in points[1:]:
        page.mouse.move(*at(page, *point))
    page.mouse.up()


def target_of(tables):
    return tables["stage"][0]["screen"]["target"]


def test_a_drawn_curve_is_the_response_of_the_saved_scenario(page, server, tmp_path):
    before = opened(page, server, "level_slice")
    across = np.linspace(0.05, 0.95, 19)
    outputs = 0.2 + 0.7 * np.sin(np.pi * across)
    draw(page, list(zip(across, outputs, strict=True)))
    tables = answered(page)
    expect(page.locator(".figures")).to_contain_text("RMS error 0.")
    expect(page.locator(".cell canvas")).to_be_visible()

    (saved := tmp_path / "drawn.toml").write_bytes(server.post("save/toml", tables=tables).content)
    simulated = o.transfer(saved, 0.01 ** (1 - across[1:-1]))["main"]
    assert simulated / simulated.max() == pytest.approx(outputs[1:-1] / 0.9, abs=0.03)
    assert tables["input"] == before["input"]

    with_store(page, "store.undo()")
    assert answered(page) == before
    expect(page.locator(".figures")).not_to_contain_text("RMS")


def test_a_target_is_shown_and_its_points_are_dragged(page, server):
    opened(page, server, "notch")
    expect(page.locator(".pad.wanted circle")).to_have_count(6)
    draw(page, [(np.log10(20) / 2, 0), (0.6, 0.1), (0.5, 0.25)])
    target = target_of(answered(page))
    assert target["input"] == pytest.approx([1, 10, 10, 40, 40, 100], rel=0.03)
    assert target["output"] == pytest.approx([1, 1, 0.25, 0, 1, 1], abs=0.01)


def test_the_edge_of_a_present_slice_is_dragged_as_one(page, server):
    opened(page, server, "level_slice")
    draw(page, [(0.65, 1), (0.5, 1), (0.3, 1)])
    target = o.Target(**target_of(answered(page)))
    assert target([3.8, 4.2, 38, 42]) == pytest.approx([0, 1, 1, 0], abs=0.01)


def test_the_keyboard_alone_shapes_a_curve_and_a_refusal_keeps_the_bench(page, server):
    before = opened(page, server, "log_falling")
    page.get_by_role("button", name="Negative").focus()
    for key in ("Tab", "Enter", *["Shift+ArrowUp"] * 3, "Shift+ArrowRight"):
        page.keyboard.press(key)
    tables = answered(page)
    assert target_of(tables)["input"] == pytest.approx([1, 10**1.2, 100], rel=1e-4)
    assert target_of(tables)["output"] == pytest.approx([1, 0.8, 0])
    assert tables["stage"][1:] == before["stage"][1:]

    page.get_by_label("Order", exact=True).select_option("0")
    page.get_by_role("button", name="Slice").press("Enter")
    expect(page.locator(".designer .refusal")).to_contain_text("Order 0 is too low", **SLOW)
    assert with_store(page, "store.tables") == tables


def test_a_finger_draws_a_straight_line_on_the_linear_axis(page, server):
    opened(page, server, "talbot")
    page.get_by_label("Input axis").select_option("linear")
    screen = page.context.new_cdp_session(page)
    for kind, across in (("touchStart", 0.2), ("touchMove", 0.5), ("touchMove", 0.9)):
        x, y = at(page, across, 1 - across / 2)
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page.locator(".figures")).to_contain_text("RMS error", **SLOW)
    levels = np.array([0.25, 0.35, 0.65, 0.85])
    target = o.Target(**target_of(answered(page)))
    assert target(100 * levels) == pytest.approx(1 - levels / 2, abs=0.01)


def test_a_slow_design_shows_that_it_works_and_gives_way_to_the_next(page, server):
    opened(page, server, "inferno")
    expect(page.locator(".figures")).to_contain_text("Mean ΔE2000 0.")
    expect(page.locator(".comparison .strip")).to_have_count(2)
    page.get_by_role("button", name="plasma").click()
    expect(page.locator(".designer").get_by_role("button", name="Stop")).to_be_visible()
    steps = with_store(page, "store.past.length")
    page.get_by_role("button", name="Transfer curve").click()
    page.get_by_role("button", name="Steps").click()
    assert len(target_of(answered(page))["input"]) == 8
    assert with_store(page, "store.past.length") == steps + 1
