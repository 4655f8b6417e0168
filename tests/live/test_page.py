"""The live page in Chromium, by mouse and by keyboard."""

import tomllib

import numpy as np
import pytest
from PIL import Image
from serving import Server

import optisim as o
from optisim._running.dry_run import dry_run
from optisim._scenario.loading import Loaded

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.thorough
SLOW = {"timeout": 60_000}
TITLE = "<img src=x> & <b>bold</b>"
SMALL = f"""
title = "{TITLE}"
input = {{ pattern = "ramp", pixels = 32, width = "4 mm" }}
stage = [
  {{ type = "contact_print", exposure = 10, screen = {{ period = "125 um", shape = "line" }} }},
  {{ type = "film" }},
  {{ type = "laser", wavelength = "632.8 nm" }},
  {{ type = "lens", focal_length = "500 mm" }},
  {{ type = "pinhole", order = 1 }},
  {{ type = "lens", focal_length = "500 mm" }},
  {{ type = "detector" }},
]
"""
PLUGIN = '''
import optisim as o

class Veil(o.Element):
    """Dims the light."""
    share: float
    """Of the amplitude that passes."""

    def transmittance(self, x, y, wavelength):
        return self.share + 0 * x
'''
BENCH = ["input", "contact_print", "film", "laser", "lens", "pinhole", "lens_2", "detector"]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    (folder / "small.toml").write_text(SMALL)
    (folder / "veil.py").write_text(PLUGIN)
    with Server(folder, "small.toml", "--plugin", "veil.py") as started:
        yield started


def using(page, module, code, argument=None):
    """`m` is the module, and `x` the argument."""
    load = "await import(new URL(`static/${name}.js`, document.baseURI))"
    return page.evaluate(
        f"async ([name, x]) => {{ const m = {load}; return {code}; }}", [module, argument]
    )


def tables(page):
    return using(page, "store", "m.store.tables")


def until(page, state="ready"):
    expect(page.locator("#status")).to_have_attribute("data-state", state, **SLOW)


def stage(page, label):
    return page.locator(f'#bench [data-label="{label}"]')


def drawn(page, labels):
    expect(page.locator("#bench svg")).to_have_attribute(
        "aria-label", f"The bench: {', '.join(labels)}", **SLOW
    )


def key(page, name):
    return page.get_by_label(name, exact=True).locator("visible=true")


def enter(page, name, text):
    key(page, name).fill(text)
    page.keyboard.press("Enter")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def middle(element, across=0.5):
    box = element.bounding_box()
    return box["x"] + across * box["width"], box["y"] + box["height"] / 2


def drag(page, start, end, steps=6):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=steps)
    page.mouse.up()


def drop(page, *paths):
    page.evaluate(
        """files => {
            const dataTransfer = new DataTransfer();
            for (const [name, bytes] of files)
                dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [(path.name, list(path.read_bytes())) for path in paths],
    )


def tab_to(page, element):
    for _ in range(60):
        page.keyboard.press("Tab")
        if element.evaluate("element => element === document.activeElement"):
            return
    pytest.fail("the Tab key does not reach it")


def test_a_drag_is_live_and_one_step_that_a_reload_keeps(page):
    requests, answers = [], []

    def listen(socket):
        socket.on("framesent", lambda text: requests.append((text, len(answers))))
        socket.on("framereceived", answers.append)

    page.on("websocket", listen)
    page.reload()
    expect(page.locator("h1")).to_have_text(TITLE, **SLOW)
    assert page.locator("h1 *").count() == 0
    stage(page, "contact_print").click()
    until(page)
    slider = key(page, "exposure slider")
    drag(page, middle(slider, 0.4), middle(slider, 0.8), steps=12)
    until(page)
    exposure = tables(page)["stage"][0]["exposure"]
    assert 700 < exposure < 1400  # four fifths of the way from 0.1 to 10,000
    drafts = [answered for text, answered in requests if '"draft":true' in text]
    assert drafts and len(set(drafts)) == len(drafts)  # none goes before the last is answered
    assert '"draft":false' in requests[-1][0] and f'"exposure":{exposure}' in requests[-1][0]
    expect(page.locator("#estimate")).to_contain_text("%")

    page.reload()
    expect(key(page, "exposure")).to_have_value(str(exposure), **SLOW)
    press(page, "Undo")
    assert tables(page) == tomllib.loads(SMALL)
    press(page, "Redo")
    assert tables(page)["stage"][0]["exposure"] == exposure


def test_a_bad_value_is_shown_at_its_control(page):
    stage(page, "contact_print").click(**SLOW)
    until(page)
    enter(page, "period", "125 <i>")
    until(page, "error")
    expect(page.locator('[data-key="period"] > .fault')).to_contain_text("'<i>' is no unit")
    expect(key(page, "period")).to_have_attribute("aria-invalid", "true")
    assert using(page, "store", "m.store.answer.tables") == tomllib.loads(SMALL)
    page.locator('[data-key="screen"] summary').click()
    enter(page, "ruling", "150 lpi")
    until(page)
    assert tables(page)["stage"][0]["screen"] == {"shape": "line", "ruling": "150 lpi"}
    expect(page.locator(".control > .fault:not(:empty)")).to_have_count(0)


def test_the_last_good_bench_can_be_looked_at_also_after_a_reload(page):
    stage(page, "contact_print").click(**SLOW)
    until(page)
    enter(page, "period", "1 nm")  # it is the pinhole that refuses: its order is evanescent
    expect(page.locator('[data-key="period"] > .fault')).to_contain_text("evanescent", **SLOW)
    title = page.locator('[data-pane="plane"] h2')
    stage(page, "film").click()
    expect(title).to_have_text("Plane at film", **SLOW)
    page.reload()
    expect(title).to_have_text("Plane at film", **SLOW)
    until(page, "error")
    assert using(page, "store", "m.store.answer.tables") == tomllib.loads(SMALL)
    press(page, "Undo")
    until(page)


def test_the_output_follows_the_channel_and_a_reload_keeps_its_zoom(page):
    drawn(page, BENCH)
    page.get_by_role("tab", name="Scenario").click()
    press(page, "Add a channel")
    output = page.locator('[data-pane="output"]')
    parts = output.get_by_label("Part of the output")
    expect(parts).to_have_value("channel_2", **SLOW)
    stage(page, "main.pinhole").click(**SLOW)
    expect(parts).to_have_value("main", **SLOW)
    output.get_by_label("Zoom in").click()
    page.reload()
    until(page)
    left, right, *_ = using(page, "store", "m.store.answer.asked[1].box")
    assert right - left == pytest.approx(2e-3)  # half of the picture


def test_a_scenario_is_dropped_with_its_files(page, tmp_path):
    until(page)
    (tmp_path / "own.toml").write_text(
        SMALL.replace('pattern = "ramp", pixels = 32', 'image = "own.npy"')
    )
    for pixels in (8, 12):  # the second has the name of the first
        np.save(tmp_path / "own.npy", np.full((pixels, pixels), 0.5))
        drop(page, tmp_path / "own.toml", tmp_path / "own.npy")
        expect(stage(page, "input")).to_contain_text(f"own{'_2' * (pixels > 8)}.npy", **SLOW)
        until(page)


def test_a_narrow_window_gives_its_width_to_the_pictures(page):
    page.set_viewport_size({"width": 800, "height": 900})
    until(page)
    picture = page.locator('[data-pane="output"] .screen')
    assert picture.bounding_box()["width"] > 350
    stage(page, "film").click()
    expect(key(page, "gamma")).to_be_in_viewport()
    expect(picture).to_be_in_viewport(ratio=1)
    press(page, "Hide")
    assert picture.bounding_box()["width"] > 350


def test_the_keyboard_alone_builds_a_bench(page):
    drawn(page, BENCH)
    tab_to(page, stage(page, "input"))
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    expect(stage(page, "pinhole")).to_be_focused()
    tab_to(page, page.get_by_label("Add a stage"))
    page.keyboard.press("Enter")
    page.keyboard.type("veil\n")
    drawn(page, [*BENCH[:6], "veil", *BENCH[6:]])
    expect(page.locator("#keys")).to_contain_text("Of the amplitude that passes.")
    tab_to(page, key(page, "share slider"))
    page.keyboard.press("ArrowLeft")
    assert 0.9 < tables(page)["stage"][5]["share"] < 1
    until(page)
    tab_to(page, stage(page, "veil"))
    page.keyboard.press("Shift+ArrowLeft")
    drawn(page, [*BENCH[:5], "veil", *BENCH[5:]])
    page.keyboard.press("Delete")
    drawn(page, BENCH)
    page.keyboard.press("Control+z")
    drawn(page, [*BENCH[:5], "veil", *BENCH[5:]])


def test_stages_and_channels_move_by_mouse(page):
    drawn(page, BENCH)
    page.get_by_role("tab", name="Scenario").click()
    press(page, "Add a channel")
    key(page, "compose").select_option("color")
    enter(page, "weights", "1, 3")
    press(page, "Move channel 2 up")
    assert tables(page)["output"] == {"compose": "color", "weights": [3, 1]}
    second, main = ([f"{name}.{own}" for own in BENCH[3:]] for name in ("channel_2", "main"))
    drawn(page, BENCH[:3] + second + main)
    until(page)
    drag(page, middle(stage(page, "main.pinhole")), middle(stage(page, "channel_2.lens"), 0.2))
    press(page, "Remove channel 2")
    [channel] = tables(page)["channel"]
    types = ["laser", "pinhole", "lens", "pinhole", "lens", "detector"]
    assert [own["type"] for own in channel["stage"]] == types
    assert tables(page)["output"]["weights"] == [3]


def test_opening_dropping_and_saving(page, server, tmp_path):
    until(page)
    press(page, "Open…")
    page.locator('[data-name="mach_zehnder"]').click()
    stage(page, "fringes.interferometer.2.wedge").click(**SLOW)
    expect(key(page, "deflection")).to_have_value("6.328 mrad")
    press(page, "Undo")

    Image.fromarray(np.arange(256, dtype=np.uint8).reshape(16, 16)).save(tmp_path / "grey.png")
    drop(page, tmp_path / "grey.png")
    expect(page.locator("#notice")).to_contain_text("grey.png is now the input", **SLOW)
    until(page)
    for what in ("Scenario (TOML)", "Result (HDF5)"):
        press(page, "Save…")
        with page.expect_download(**SLOW) as download:
            press(page, what)
        download.value.save_as(tmp_path / download.value.suggested_filename)
    saved, rerun = o.load(tmp_path / "small.h5"), o.run(tmp_path / "small.toml")
    assert rerun.intensity().shape == (16, 16)
    np.testing.assert_array_equal(saved.intensity(), rerun.intensity())


def test_a_lost_connection_is_shown_and_mended(page):
    sockets = []
    page.route_web_socket("**/socket", lambda own: sockets.append((own, own.connect_to_server())))
    page.reload()
    until(page)
    sockets[0][0].close()
    until(page, "lost")
    using(page, "store", "m.store.set('pinhole', {order: 2})")
    until(page)
    assert using(page, "store", "m.store.answer.tables.stage[4].order") == 2


def test_every_stage_is_added_where_it_works_and_has_all_its_controls(page, server):
    until(page)
    made = page.evaluate(
        """async () => {
            const from = (name) => import(new URL(`static/${name}.js`, document.baseURI));
            const [{ store }, { addStage }, { starter }, { stageSchemas }] = await Promise.all(
                ["store", "edits", "starters", "controls/schema"].map(from));
            return [...stageSchemas()].map(([type, schema]) => {
                store.select("pinhole");
                addStage(starter(schema));
                const { tables } = store;
                const lacking = Object.keys(schema.properties).filter(
                    (key) => !document.querySelector(`#keys [data-key="${key}"] label`));
                store.undo();
                return { type, tables, lacking };
            });
        }"""
    )
    refused = {}
    for own in made:
        assert set(own["lacking"]) <= {"type", "arms"}, own["type"]
        try:
            if own["type"] not in ("veil", "field"):  # a plug-in, and one that needs a file
                dry_run(Loaded(o.Scenario(**own["tables"]), "added"))
        except o.InputError as error:
            refused[own["type"]] = str(error)
    assert len(made) > 40 and not refused


def test_typed_values(page):
    text, number = {"type": "string"}, {"type": "number"}
    row = {"type": "array", "items": number}
    either = {"anyOf": [number, row]}
    cases = [
        ("12", text, "12"),
        ("1e-3", number, 0.001),
        ("inf", number, "inf"),
        ("1,5", number, "1,5"),
        ("0.3", row, [0.3]),
        ("[0.3, inf]", row, [0.3, "inf"]),
        ("1 mm, −2 mm", {"type": "array", "items": text}, ["1 mm", "−2 mm"]),
        ("3", either, 3),
        ("3, 4", either, [3, 4]),
        ("[1, 0]", {"type": "array", "items": either}, [[1, 0]]),
        ("[1, 0], 2", {"type": "array", "items": either}, [[1, 0], 2]),
        ("4 = 0.25, 11 = -1", {"type": "object"}, {"4": 0.25, "11": -1}),
        ("[1, 2", row, "[1, 2"),
    ]
    read = using(page, "controls/values", "x.map(([text, form]) => m.read(text, form))", cases)
    assert read == [value for _, _, value in cases]
