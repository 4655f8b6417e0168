"""The time from a drag to a new picture on the live page, in Chromium.

    python benchmarks/bench_live.py [MOVES]

The mouse drags the pinhole across the orders, and then the slider of the exposure. A move is timed
in the page, from its pointer event to the frame after the one in which its picture is drawn. The
next move follows that picture. Beside them stands a warm `optisim.run` of five of the same changes.
"""

import itertools
import shutil
import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

import optisim

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from serving import Server

STOPS = {"pseudocolor": "red.pinhole", "level_slice": "pinhole"}
RUNS = 5
WATCH = """async () => {
  const { store } = await import(new URL("static/store.js", document.baseURI));
  let [moved, changed, pictured] = [0, null, () => {}];
  addEventListener("pointermove", (event) => { moved = event.timeStamp; }, true);
  store.on("tables", (tables) => {
    changed = new Promise((resolve) => { pictured = resolve; });
    Object.assign(pictured, { tables, moved });
  });
  store.on("answer", ({ tables, seconds, views }) => {
    const done = pictured;
    if (tables !== done.tables) return;
    const pixels = views[1].layers[0].values.shape[1];
    requestAnimationFrame(() => setTimeout(() =>
      done({ ms: performance.now() - done.moved, engine: 1e3 * seconds, pixels })));
  });
  window.select = (label) => store.select(label);
  window.undo = () => store.undo();
  window.timed = async (label) => {
    await new Promise(requestAnimationFrame);
    const [waited, table] = [changed, store.stage(label)];
    changed = null;
    return waited && { ...(await waited), table };
  };
}"""


def settle(page):
    page.evaluate("timed('input')")
    expect(page.locator('.pane[data-state="refined"]')).to_have_count(2, timeout=120_000)


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def dragged(page, label, start, span, moves):
    """The moves that changed the stage, to and fro over a span of pixels, no two alike."""
    page.mouse.move(*start)
    page.mouse.down()
    page.evaluate("timed('input')")
    half, found = moves // 2, []
    for step in itertools.chain(range(1, half + 1), (n - 0.5 for n in range(half, 0, -1))):
        page.mouse.move(start[0] + span * step / half, start[1])
        found.append(page.evaluate("label => timed(label)", label))
    page.mouse.up()
    page.evaluate("undo()")
    settle(page)
    return list(filter(None, found))


def drags(browser, name, moves):
    stop = STOPS[name]
    with tempfile.TemporaryDirectory() as folder, Server(folder, name) as server:
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.goto(server.url)
        page.evaluate(WATCH)
        settle(page)
        start = middle(page.locator(f'[data-stop="{stop}"] .hold'))
        span = middle(page.locator('[data-order="-1"]'))[0] - start[0]
        found = {"stop": (stop, ("order", "position"), dragged(page, stop, start, span, moves))}
        page.evaluate("select('contact_print')")
        slider = page.locator('[data-key="exposure"] input[type="range"]')
        box, share = slider.bounding_box(), slider.evaluate("s => s.value / s.max")
        start = (box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2)
        timed = dragged(page, "contact_print", start, -box["width"] / 4, moves)
        page.close()
    return found | {"slider": ("contact_print", ("exposure",), timed)}


def plain(name, label, keys, moves):
    """The milliseconds of runs, after one that warms the caches."""
    times = []
    for move in [moves[-1], *moves[:: -(-len(moves) // RUNS)]]:
        changes = {f"{label}.{key}": move["table"][key] for key in keys if key in move["table"]}
        began = time.perf_counter()
        optisim.run(name, set=changes)
        times.append(1e3 * (time.perf_counter() - began))
    return times[1:]


def main(moves=40):
    warnings.simplefilter("ignore")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        found = {name: drags(browser, name, moves) for name in STOPS}
        browser.close()
    print("| Scenario | Drag | Moves | Median | Worst | Engine's median | Pixels | `run` | Worst |")
    print("|---" * 9 + "|")
    for name, kinds in found.items():
        for kind, (label, keys, timed) in kinds.items():
            live, engine, pixels = ([m[key] for m in timed] for key in ("ms", "engine", "pixels"))
            start = f"| {name} | {kind} | {len(live)} | {statistics.median(live):.0f} ms"
            print(start, f"| {max(live):.0f} ms | {statistics.median(engine):.0f} ms", end=" ")
            print(f"| {statistics.median_low(pixels)}", end=" ", flush=True)
            runs = plain(name, label, keys, timed)
            print(f"| {statistics.median(runs):.0f} ms | {max(runs):.0f} ms |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
