/** The pictures: the plane of the selected stage, or else of the stops, and the output. */

import { fill } from "../dom.js";
import { listed } from "../tables.js";
import { Pane } from "./pane.js";
import { svg } from "./svg.js";

/**
 * @param {HTMLElement} element
 * @param {import("./types.js").Store} store
 * @param {Pane["setting"][]} [settings] from before a reload
 * @returns {() => Pane["setting"][]} the present ones
 */
export function mount(element, store, settings) {
  const [plane, output] = ["plane", "output"].map((name) => new Pane(name, store, ask));
  let { name } = store;
  if (settings) [plane.setting, output.setting] = settings;

  /** An output that shows one channel shows that of the selected stage. */
  function followChannel() {
    const channels = listed(store.tables.channel).map((channel) => channel.name);
    const own = channels.find((channel) => store.selected?.startsWith(`${channel}.`));
    if (own && channels.includes(output.shown?.part)) output.turnTo(own);
  }

  function ask() {
    store.look([
      { label: store.selected, stops: true, ...plane.view },
      { label: null, stops: false, ...output.view },
    ]);
  }

  const hatch = {
    id: "hatch",
    width: 7,
    height: 7,
    patternUnits: "userSpaceOnUse",
    patternTransform: "rotate(45)",
  };
  const pattern = svg("pattern", hatch, svg("rect", { width: 1, height: 7 }));
  fill(
    element,
    plane.element,
    output.element,
    svg("svg", { class: "patterns", "aria-hidden": "true" }, pattern),
  );
  store.on("selected", (label) => {
    if (!plane.shown?.stops?.some((stop) => stop.own && stop.label === label)) plane.forget();
    followChannel();
    ask();
  });
  store.on("tables", () => {
    if (name !== store.name) {
      for (const pane of [plane, output]) pane.forget();
      name = store.name;
      ask();
    }
    plane.drawStops();
  });
  store.on("answer", ({ views, tables }) => {
    if (views.length !== 2) return;
    plane.show(views[0], tables);
    output.show(views[1], tables);
  });
  ask();
  return () => [plane.setting, output.setting];
}
