/** The widgets for one key: a choice, a tick, or text with its sliders and its file. */

import { upload } from "../api.js";
import { h } from "../dom.js";
import { pickFile } from "../files.js";
import { attempt } from "../status.js";
import { formOf, forms, takesFile } from "./schema.js";
import { slider } from "./slider.js";
import { read, split, written } from "./values.js";

/**
 * @typedef {import("./schema.js").Schema} Schema
 * @typedef {(value: unknown, dragging?: boolean) => void} Put
 * @typedef {object} Widget
 * @property {HTMLElement} field which the label names
 * @property {HTMLElement} [beside]
 * @property {HTMLElement} [sliders]
 * @property {(value: any) => void} show
 */

const MOST_SLIDERS = 6;

/**
 * @param {string} key
 * @param {Schema} schema
 * @param {Put} put
 * @returns {Widget}
 */
export function widget(key, schema, put) {
  if (schema.enum) return choice(schema, put);
  return schema.type === "boolean" ? tick(schema, put) : text(key, schema, put);
}

/** @param {Schema} schema @param {Put} put @returns {Widget} */
function choice(schema, put) {
  const field = h(
    "select",
    { onchange: () => put(schema.enum[field.selectedIndex - 1]) },
    h("option", { value: "" }, "default" in schema ? `${schema.default} (default)` : "—"),
    schema.enum.map((/** @type {string} */ value) => h("option", {}, value)),
  );
  return {
    field,
    show(value) {
      field.selectedIndex = schema.enum.indexOf(value) + 1;
    },
  };
}

/** @param {Schema} schema @param {Put} put @returns {Widget} */
function tick(schema, put) {
  const usual = schema.default ?? false;
  const field = h("input", {
    type: "checkbox",
    onchange: () => put("default" in schema && field.checked === usual ? undefined : field.checked),
  });
  return {
    field,
    show(value) {
      field.checked = value ?? usual;
    },
  };
}

/** @param {string} key @param {Schema} schema @param {Put} put @returns {Widget} */
function text(key, schema, put) {
  const field = h("input", {
    type: "text",
    spellcheck: "false",
    autocomplete: "off",
    list: takesFile(schema) && "files",
    placeholder: written(schema.default) || "—",
    onchange: () => put(read(field.value, schema)),
  });
  const choose = () =>
    pickFile((file) =>
      attempt(`Reading ${file.name}`, async () => {
        const answer = await upload(file);
        if (!answer.file) throw new Error(`${file.name} is a scenario or a result; use Open.`);
        put(answer.file);
      }),
    );
  const beside = takesFile(schema)
    ? h(
        "button",
        { type: "button", "aria-label": `Choose a file for ${key}`, onclick: choose },
        "File…",
      )
    : undefined;
  const sliders = slidersFor(key, schema, put);
  /** @type {unknown} */
  let shown = null;
  return {
    field,
    beside,
    sliders: sliders.element,
    show(value) {
      if (value !== shown) field.value = written(value);
      shown = value;
      sliders.show(value ?? schema.default);
    },
  };
}

/**
 * One slider for a number or a quantity, or one for each entry of a short list.
 * @param {string} key
 * @param {Schema} schema
 * @param {Put} put
 */
function slidersFor(key, schema, put) {
  const element = h("div", { class: "sliders" });
  const list = formOf(schema, "array");
  const isPair = forms(schema).length === 1 && list?.maxItems === 2;
  /** @type {ReturnType<typeof slider>[]} */
  let sliders = [];
  /** @type {unknown[] | null} */
  let entries = null;

  /** @param {number} index @param {number | string} value */
  function slid(index, value) {
    const unit = split(value)?.unit;
    const others = entries?.map((entry) => entry ?? (unit ? `0 ${unit}` : 0));
    put(others ? others.with(index, value) : value, true);
  }

  /** @param {unknown} value */
  function show(value) {
    entries = Array.isArray(value) ? value : isPair ? [undefined, undefined] : null;
    const values = entries ?? [value];
    const form = scalarForm(entries ? (list?.items ?? {}) : schema);
    const fits = values.length <= MOST_SLIDERS && !values.some((part) => typeof part === "object");
    const count = form && fits ? values.length : 0;
    if (count !== sliders.length) {
      sliders = Array.from({ length: count }, (_, n) =>
        slider(key, count > 1 ? `${key} ${n + 1}` : key, (to) => slid(n, to)),
      );
      element.replaceChildren(...sliders.map((own) => own.element));
    }
    for (const [index, own] of sliders.entries()) own.show(form ?? {}, values[index]);
  }
  return { element, show };
}

/** @param {Schema} schema */
function scalarForm(schema) {
  return formOf(schema, "integer") ?? formOf(schema, "number") ?? formOf(schema, "string");
}
