/** The pictures: the plane of the selected stage, or else of the stops, and the output. */

import { fill } from "../dom.js";
import { Pane } from "./pane.js";
import { svg } from "./svg.js";

/** @param {HTMLElement} element @param {import("./types.js").Store} store */
export function mount(element, store) {
  const [plane, output] = ["plane", "output"].map((name) => new Pane(name, store, ask));
  let { name } = store;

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
}
