/** The controls of one table, made from its schema. They follow the store without being rebuilt. */

import { fill, h } from "../dom.js";
import { SCREENED, starter } from "../starters.js";
import { store } from "../store.js";
import { isTable, pathOf, valueAt, withValue } from "../tables.js";
import { widget } from "./inputs.js";
import { withKey } from "./rivals.js";
import { forms } from "./schema.js";

/**
 * @typedef {import("./schema.js").Schema} Schema
 * @typedef {import("../tables.js").Path} Path
 * @typedef {{element: HTMLElement, sync: () => void}} Control
 */

/** Shown at once, as are the keys that are required or given. The rest are folded away. */
const COMMON = new Set(
  `image sample pattern exposure screen period angle gamma d_sat polarity order position diameter width
  phase amplitude distance wavelength band dpi retardance tolerance compose`.split(/\s+/),
);

/** The control that was used last, for an error that names no key. */
let touched = "";
/** The control that spoilt a good bench, for an error that shows up at another stage. */
let culprit = "";

/** @param {Path} path */
const idOf = (path) => `key-${path.join("-")}`;

/**
 * @param {Schema} schema
 * @param {Path} path of the table
 * @param {string[]} [omitted] keys that have other controls
 * @returns {Control}
 */
export function form(schema, path, omitted = []) {
  const given = valueAt(store.tables, path) ?? {};
  const unknown = Object.keys(given).filter((key) => !(key in schema.properties));
  const keys = [...Object.keys(schema.properties), ...unknown].filter((k) => !omitted.includes(k));
  const isGiven = (/** @type {string} */ key) => key in given || schema.required?.includes(key);
  const rank = (/** @type {string} */ key) => {
    if (key === "name" || key === "keep") return 3;
    return isGiven(key) ? 0 : COMMON.has(key) ? 1 : 2;
  };
  keys.sort((first, second) => rank(first) - rank(second));
  const controls = keys.map((key) => control(schema, path, key));
  const many = keys.filter((key) => rank(key) < 3).length > 6;
  const shown = keys.filter((key) => rank(key) < (many ? 2 : 3)).length;
  const rest = controls.slice(shown).map((own) => own.element);
  const element = h(
    "div",
    { class: "form" },
    controls.slice(0, shown).map((own) => own.element),
    rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more keys`), rest),
  );
  const sync = () => {
    for (const own of controls) own.sync();
  };
  return { element, sync };
}

/**
 * @param {Schema} owner
 * @param {Path} path of the table that has the key
 * @param {string} key
 * @returns {Control}
 */
export function control(owner, path, key) {
  const schema = owner.properties[key] ?? { description: "No such key exists; remove it." };
  const [own, id] = [[...path, key], idOf([...path, key])];
  /** @type {import("./inputs.js").Put} */
  function put(value, dragging = false) {
    touched = id;
    if (!store.error) culprit = id;
    const table = withKey(owner.title, valueAt(store.tables, path), key, value);
    store.replace(withValue(store.tables, path, table), { dragging });
  }
  const nested = forms(schema).find((form) => form.properties);
  const onlyTable = nested && forms(schema).length === 1;
  const input = onlyTable ? undefined : widget(key, schema, put);
  const name = key.replaceAll("_", " ");
  const add = h("button", { type: "button", "aria-label": `Add ${name}` }, input ? "Keys" : "Add");
  const field = input?.field ?? add;
  const reset = h("button", { type: "button", class: "plain reset", title: `Remove ${name}` }, "×");
  const body = h("div", { class: "nested", role: "group", "aria-label": name });
  const element = h(
    "div",
    { class: "control", id, "data-key": key },
    h("label", { for: `${id}-field`, title: schema.description }, name),
    h("div", { class: "field" }, input?.field, input?.beside, nested && add),
    reset,
    input?.sliders,
    h("p", { class: "fault", id: `${id}-fault`, role: "alert" }),
    h("p", { class: "help", id: `${id}-help` }, prose(schema.description)),
    body,
  );
  field.id = `${id}-field`;
  field.dataset.id = id;
  field.setAttribute("aria-describedby", `${id}-fault ${id}-help`);
  reset.setAttribute("aria-label", `Remove ${name}`);
  reset.onclick = () => {
    put(undefined);
    field.focus();
  };
  add.onclick = () => {
    if (nested?.title === "Screen") {
      const print = { ...SCREENED, ...valueAt(store.tables, path) }; // it needs an exposure too
      store.replace(withValue(store.tables, path, print));
    } else put(starter(nested ?? {}));
    body.querySelector("input")?.focus();
  };

  /** @type {Control | null} */
  let inner = null;
  function sync() {
    const value = valueAt(store.tables, own);
    const open = Boolean(nested) && isTable(value);
    if (open !== Boolean(inner)) {
      inner = nested && open ? form(nested, own) : null;
      fill(body, inner?.element);
    }
    element.classList.toggle("unset", value === undefined);
    element.classList.toggle("open", open);
    reset.disabled = value === undefined || Boolean(owner.required?.includes(key));
    if (inner) inner.sync();
    else input?.show(value);
  }
  sync();
  return { element, sync };
}

/**
 * A description, whose `words in backticks` are set as code.
 * @param {string} [text]
 */
export function prose(text = "") {
  return text.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));
}

/**
 * Shows the store's error at its control, if that is within this element.
 * @param {HTMLElement} within
 */
export function markFault(within) {
  const fault = store.error;
  const path = fault && (fault.label ? pathOf(store.tables, fault.label) : []);
  const keys = fault?.key?.split(".") ?? [];
  const named = path ? keys.map((_, n) => idOf([...path, ...keys.slice(0, n + 1)])).reverse() : [];
  // The key itself; or else the control just used, if it lies within what the error names.
  const scope = named[0] ?? (path ? idOf(path) : "key-");
  const suspects = touched.startsWith(scope) || !keys.length ? [touched, ...named] : named;
  const id = fault && [...suspects, culprit].find((own) => own && document.getElementById(own));
  for (const control of within.querySelectorAll(".control")) {
    const message = fault && control.id === id ? cause(fault.message, control) : "";
    const note = /** @type {HTMLElement} */ (control.querySelector(":scope > .fault"));
    if (note.textContent === message) continue;
    note.textContent = message;
    document.getElementById(`${control.id}-field`)?.setAttribute("aria-invalid", String(!!message));
    for (let fold = note.closest("details"); message && fold; ) {
      fold.open = true;
      fold = fold.parentElement?.closest("details") ?? null;
    }
    if (message) note.scrollIntoView({ block: "nearest" });
  }
}

/** Without the place that a message begins with. @param {string} message @param {Element} control */
function cause(message, control) {
  const key = `: ${control.getAttribute("data-key")}: `;
  return message.includes(key) ? message.slice(message.indexOf(key) + key.length) : message;
}

store.on("answer", () => {
  if (store.answer.tables === store.tables) touched = culprit = "";
});
