/** What belongs to no stage: the title, the channels, the output and the sampling. */

import { control, form, markFault } from "./controls/form.js";
import { resolved, topSchema } from "./controls/schema.js";
import { button, fill, h, keepingFocus } from "./dom.js";
import { addChannel, removeChannel, shiftChannel } from "./edits.js";
import { store } from "./store.js";
import { listed } from "./tables.js";

/** @param {HTMLElement} element */
export function mountScenarioPanel(element) {
  /** @type {import("./controls/form.js").Control[]} */
  let controls = [];
  let shown = "";

  function rebuild() {
    const schema = resolved(topSchema("channel").items);
    const title = control({ properties: { title: topSchema("title") } }, [], "title");
    const channels = listed(store.tables.channel).map((_, index) => ({
      name: control(schema, ["channel", index], "name"),
      panel: control(schema, ["channel", index], "panel"),
    }));
    const [output, sampling] = ["output", "sampling"].map((key) => form(topSchema(key), [key]));
    const optimize = control({ properties: { optimize: topSchema("optimize") } }, [], "optimize");
    controls = [title, optimize, ...channels.flatMap(Object.values), output, sampling];
    fill(
      element,
      title.element,
      h("div", { class: "bar" }, h("h2", {}, "Channels"), button("Add a channel", addChannel)),
      channels.map(({ name, panel }, index) =>
        h(
          "div",
          { class: "channel", role: "group", "aria-label": `Channel ${index + 1}` },
          h("div", {}, name.element, panel.element),
          h("div", { class: "bar" }, tools(index, channels.length)),
        ),
      ),
      h("h2", {}, "Output"),
      output.element,
      h("h2", {}, "Sampling"),
      sampling.element,
      store.tables.optimize && optimize.element,
    );
  }

  /** The focus follows a channel that moves. @param {number} index @param {number} count */
  function tools(index, count) {
    /** @type {(sign: string, way: string, by: number) => HTMLElement} */
    const shift = (sign, way, by) => {
      const move = () => {
        shiftChannel(index, by);
        focus(`Move channel ${index + by + 1} ${way}`);
      };
      const off = index + by < 0 || index + by >= count;
      return button(sign, move, { name: `Move channel ${index + 1} ${way}`, off });
    };
    const remove = () => {
      removeChannel(index);
      focus("Add a channel");
    };
    const name = `Remove channel ${index + 1}`;
    return [shift("↑", "up", -1), shift("↓", "down", 1), button("×", remove, { name })];
  }

  /** @param {string} id */
  function focus(id) {
    /** @type {HTMLElement | null} */ (element.querySelector(`[data-id="${id}"]`))?.focus();
  }

  store.on("tables", () => {
    const shape = `${listed(store.tables.channel).length} ${store.name}`;
    if (shape !== shown) keepingFocus(element, rebuild);
    shown = shape;
    for (const own of controls) own.sync();
  });
  store.on("error", () => markFault(element));
}
