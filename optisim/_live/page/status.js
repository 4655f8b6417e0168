/** The strip that is always in view: the engine's state, the estimated error and the warnings. */

import { button, fill, h } from "./dom.js";
import { store } from "./store.js";
import { pathOf } from "./tables.js";
import { showTab } from "./tabs.js";

const NOTICE_MS = 6000;
const STATES = {
  lost: "Connection lost; retrying",
  error: "Last good picture",
  coarse: "Coarse preview",
  refining: "Coarse preview; refining…",
  working: "Working…",
  ready: "Up to date",
};

const notice = h("div", { id: "notice", role: "status" });
let fading = 0;

/**
 * A passing message. A bad one stays until it is dismissed.
 * @param {string} text
 * @param {"done" | "busy" | "bad"} [kind]
 */
export function say(text, kind = "done") {
  clearTimeout(fading);
  notice.className = kind;
  fill(notice, text || null, kind === "bad" && button("Dismiss", () => say("")));
  if (text && kind === "done") fading = setTimeout(() => say(""), NOTICE_MS);
}

/**
 * Says what is being done, and then what came of it.
 * @param {string} doing
 * @param {() => Promise<unknown>} work which may give the text to say at its end
 */
export async function attempt(doing, work) {
  say(`${doing}…`, "busy");
  try {
    say(String((await work()) ?? ""));
  } catch (error) {
    say(error instanceof Error ? error.message : String(error), "bad");
  }
}

/** @returns {keyof typeof STATES} */
function state() {
  const { line, answer, error } = store;
  if (line.lost) return "lost";
  if (error && !line.busy) return "error";
  if (answer?.draft) return line.busy && !store.dragging ? "refining" : "coarse";
  return line.busy || !answer ? "working" : "ready";
}

/** @param {number | null} share */
function percent(share) {
  if (typeof share !== "number") return "not known";
  return share < 1e-6 ? "0.0001% or less" : `${Number((100 * share).toPrecision(2))}%`;
}

/** @param {HTMLElement} element */
export function mountStatus(element) {
  const [light, estimate] = [h("b", { id: "state" }), h("span", { id: "estimate" })];
  const notes = h("div", { id: "notes", tabindex: 0, role: "log", "aria-label": "Warnings" });
  fill(element, h("div", { class: "engine" }, light, estimate), notes, notice);
  let shown = "";

  function showState() {
    element.dataset.state = state();
    light.textContent = STATES[state()];
    const outdated = store.answer?.tables !== store.tables && !store.dragging && !store.error;
    document.body.classList.toggle("outdated", outdated);
  }

  function showAnswer() {
    const { answer, error } = store;
    showState();
    const errors = Object.entries(answer?.errors ?? {});
    const known = errors.map(([, share]) => share).filter((share) => typeof share === "number");
    const worst = known.length && known.length === errors.length ? Math.max(...known) : null;
    estimate.textContent = `Estimated error: ${percent(worst)}`;
    estimate.title = errors.map(([name, share]) => `${name}: ${percent(share)}`).join("\n");
    /** @type {string[]} */
    const warnings = answer?.warnings ?? [];
    const saying = JSON.stringify([error, warnings, Boolean(answer)]);
    if (saying === shown) return;
    shown = saying;
    fill(
      notes,
      error && h("p", { class: "fault" }, error.message, " ", reveal(error)),
      warnings.length > 1 && h("b", { class: "count" }, `${warnings.length} warnings`),
      warnings.map((text) => h("p", { class: "warning" }, text)),
      answer && !error && !warnings.length && h("p", { class: "calm" }, "No warnings."),
    );
  }
  store.on("line", showState);
  store.on("answer", showAnswer);
  store.on("error", showAnswer);
}

/** @param {import("./store.js").Fault} fault */
function reveal({ label = null }) {
  const path = pathOf(store.tables, label);
  const isStage = path && (path.length > 1 || label === "input");
  const show = () => {
    if (isStage) store.select(label);
    showTab(isStage ? "keys" : "scenario");
  };
  return path && button("Show", show);
}
