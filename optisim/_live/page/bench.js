/** The drawing of the bench, in which stages are selected, dragged and removed. */

import { post } from "./api.js";
import { fill, h } from "./dom.js";
import { moveStage, removeStage, shiftStage } from "./edits.js";
import { store } from "./store.js";

const PITCH = 96;
const SCALE = { least: 0.76, most: 1.1, ofWindow: 0.29 };
const DRAGGING_PAUSE_MS = 250;
const SLACK_PX = 6;
const HINT = "Arrows select. Shift and an arrow, or a drag, moves the stage. Delete removes it.";

/** @param {HTMLElement} element @param {() => void} chosen shows the selected stage's keys */
export function mountBench(element, chosen) {
  const sheet = h("div", { class: "sheet" });
  fill(element, sheet, h("p", { class: "hint", id: "bench-hint" }, HINT));
  const stages = () => [...sheet.querySelectorAll("g")].filter((g) => g.dataset.label);
  let [drawn, drawing] = ["", false];

  async function redraw() {
    const columns = Math.floor((element.clientWidth / SCALE.least - 60) / PITCH);
    const request = { tables: store.tables, columns };
    const wanted = JSON.stringify(request);
    if (drawing || wanted === drawn) return;
    [drawn, drawing] = [wanted, true];
    // A bench that cannot be drawn keeps its last drawing, and the engine says what is wrong.
    const answer = await post("api/drawing", request).catch(() => null);
    if (answer) show(answer.svg);
    // Drawing takes the time that the pictures need, so it waits for the hand to stop.
    while (store.dragging) await new Promise((done) => setTimeout(done, DRAGGING_PAUSE_MS));
    drawing = false;
    redraw();
  }

  /** @param {string} markup in which the server has escaped every name */
  function show(markup) {
    const hadFocus = sheet.contains(document.activeElement);
    fill(sheet, new DOMParser().parseFromString(markup, "text/html").querySelector("svg"));
    for (const stage of stages()) {
      const pad = document.createElementNS("http://www.w3.org/2000/svg", "rect");
      pad.setAttribute("class", "pad");
      stage.prepend(pad);
      stage.setAttribute("role", "button");
      stage.setAttribute("aria-label", stage.dataset.label ?? "");
      stage.setAttribute("aria-describedby", "bench-hint");
    }
    resize();
    mark(hadFocus);
  }

  function resize() {
    const svg = sheet.querySelector("svg");
    if (!svg) return;
    const { width, height } = svg.viewBox.baseVal;
    const fitting = Math.max((innerHeight * SCALE.ofWindow) / height, SCALE.least);
    svg.style.maxWidth = `${width * Math.min(fitting, SCALE.most)}px`;
  }

  /** The selected stage is the drawing's one stop of the Tab key. */
  function mark(focus = sheet.contains(document.activeElement)) {
    const all = stages();
    const current = all.find((stage) => stage.dataset.label === store.selected) ?? all[0];
    for (const stage of all) {
      stage.tabIndex = stage === current ? 0 : -1;
      stage.setAttribute("aria-pressed", String(stage.dataset.label === store.selected));
      stage.classList.toggle("faulty", stage.dataset.label === store.error?.label);
    }
    if (focus) current?.focus();
  }

  /** @param {Element | undefined} stage */
  function select(stage) {
    if (!stage) return;
    store.select(stage.getAttribute("data-label"));
    chosen();
  }

  sheet.onkeydown = (event) => {
    const stage = stageAt(event.target);
    if (!stage || event.ctrlKey || event.altKey || event.metaKey) return;
    const [all, by] = [stages(), { ArrowLeft: -1, ArrowRight: 1 }[event.key]];
    const down = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (by && event.shiftKey) shiftStage(store.selected, by);
    else if (by) select(all[all.indexOf(stage) + by]);
    else if (down) select(inNextRow(all, stage, down));
    else if (event.key === "Home" || event.key === "End")
      select(all.at(event.key === "End" ? -1 : 0));
    else if (event.key === "Enter" || event.key === " ") select(stage);
    else if (event.key === "Delete" || event.key === "Backspace") removeStage(store.selected);
    else if (event.key === "Escape") store.select(null);
    else return;
    event.preventDefault();
  };
  sheet.onpointerdown = (event) => {
    const stage = stageAt(event.target);
    if (stage && event.button === 0) drag(stage, event, () => select(stage));
  };
  sheet.onclick = (event) => {
    if (event.detail === 0) select(stageAt(event.target)); // as a screen reader clicks
  };

  store.on("tables", redraw);
  store.on("selected", () => mark());
  store.on("error", () => mark());
  new ResizeObserver(redraw).observe(element);
  addEventListener("resize", resize);
}

/** @param {EventTarget | null} target */
function stageAt(target) {
  const stage = target instanceof Element ? target.closest("g[data-label]") : null;
  return stage instanceof SVGGElement ? stage : undefined;
}

/** @param {SVGGElement[]} all @param {SVGGElement} stage @param {number} down 1 or -1 */
function inNextRow(all, stage, down) {
  const place = (/** @type {SVGGElement} */ own) => own.transform.baseVal[0].matrix;
  const from = place(stage);
  const distance = (/** @type {SVGGElement} */ own) =>
    100 * Math.abs(place(own).f - from.f) + Math.abs(place(own).e - from.e);
  const beyond = all.filter((own) => (place(own).f - from.f) * down > PITCH / 2);
  return beyond.sort((first, second) => distance(first) - distance(second))[0];
}

/**
 * Follows the pointer until it lets go: a click, or a move to the side of another stage.
 * @param {SVGGElement} stage
 * @param {PointerEvent} start
 * @param {() => void} clicked
 */
function drag(stage, start, clicked) {
  const scale = stage.ownerSVGElement?.getScreenCTM()?.a ?? 1;
  const done = new AbortController();
  let moved = false;
  /** @type {SVGGElement | undefined} */
  let target;
  /** @param {PointerEvent} event */
  function follow(event) {
    const [x, y] = [event.clientX - start.clientX, event.clientY - start.clientY];
    moved ||= stage.dataset.label !== "input" && Math.hypot(x, y) > SLACK_PX;
    if (!moved) return;
    stage.classList.add("lifted");
    stage.style.translate = `${x / scale}px ${y / scale}px`;
    delete target?.dataset.drop;
    target = stageAt(document.elementFromPoint(event.clientX, event.clientY));
    const box = target?.getBoundingClientRect();
    if (target && box)
      target.dataset.drop = event.clientX > box.x + box.width / 2 ? "behind" : "before";
  }
  /** @param {PointerEvent} event */
  function end(event) {
    const behind = target?.dataset.drop === "behind";
    done.abort();
    delete target?.dataset.drop;
    stage.classList.remove("lifted");
    stage.style.translate = "";
    if (event.type === "pointercancel") return;
    if (!moved) clicked();
    else if (target) moveStage(stage.dataset.label ?? "", target.dataset.label ?? "", behind);
  }
  addEventListener("pointermove", follow, { signal: done.signal });
  addEventListener("pointerup", end, { signal: done.signal });
  addEventListener("pointercancel", end, { signal: done.signal });
}
