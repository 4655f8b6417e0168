/** The selected stage: its place on the bench, what it does, and its keys. */

import { offer } from "./chooser.js";
import { form, markFault, prose } from "./controls/form.js";
import { stageSchemas, topSchema } from "./controls/schema.js";
import { button, fill, h, keepingFocus } from "./dom.js";
import { addStage, canShift, changeArms, removeStage, shiftStage } from "./edits.js";
import { KINDS, kindOf, OWN } from "./order.js";
import { starter } from "./starters.js";
import { say } from "./status.js";
import { store } from "./store.js";
import { listed, pathOf, places } from "./tables.js";

const WELCOME = "Click a stage on the bench to see the light there, and to change its keys.";

/** @param {HTMLElement} element */
export function mountStagePanel(element) {
  const [bar, body] = [h("div", { class: "bar" }), h("div")];
  fill(element, bar, body);
  let [shownBar, shownBody] = ["", ""];
  /** @type {import("./controls/form.js").Control | undefined} */
  let keys;

  function update() {
    const [label, table] = [store.selected, store.stage(store.selected)];
    const path = pathOf(store.tables, label);
    const labels = ["input", ...places(store.tables).map((place) => place.label)];
    const ofBar = JSON.stringify([label, labels, table?.arms?.length]);
    const ofBody = JSON.stringify([path, table?.type, store.name]);
    keepingFocus(element, () => {
      if (ofBar !== shownBar) fill(bar, tools(labels));
      if (ofBody === shownBody) return;
      const isInput = path?.length === 1;
      const schema = isInput ? topSchema("input") : stageSchemas().get(table?.type);
      const omitted = table?.type === "interferometer" ? ["type", "arms"] : ["type"];
      keys = schema && path ? form(schema, path, omitted) : undefined;
      fill(body, about(schema?.description ?? WELCOME), keys?.element);
      element.scrollTop = 0;
    });
    [shownBar, shownBody] = [ofBar, ofBody];
    keys?.sync();
    markFault(element);
  }
  store.on("tables", update);
  store.on("selected", update);
  store.on("error", () => markFault(element));
}

/** The first paragraph, and the rest folded away. @param {string} description */
function about(description) {
  const [first, ...rest] = description.split("\n\n").map((text) => h("p", {}, prose(text)));
  const more = rest.length > 0 && h("details", {}, h("summary", {}, "How it works"), rest);
  return h("div", { class: "about" }, first, more);
}

/** @param {string[]} labels */
function tools(labels) {
  const { selected } = store;
  const path = pathOf(store.tables, selected) ?? [];
  const stages = h(
    "select",
    {
      "aria-label": "Stage",
      "data-id": "stage",
      onchange: () => store.select(stages.value || null),
    },
    h("option", { value: "" }, "The output"),
    labels.map((label) => h("option", { value: label, selected: label === selected }, label)),
  );
  const shift = (
    /** @type {string} */ sign,
    /** @type {string} */ name,
    /** @type {number} */ by,
  ) => button(sign, () => shiftStage(selected, by), { name, off: !canShift(selected, by) });
  const table = store.stage(selected);
  const arms = table?.type === "interferometer" ? listed(table.arms).length : 0;
  return [
    stages,
    shift("←", "Move the stage earlier", -1),
    shift("→", "Move the stage later", 1),
    button("×", () => removeStage(selected), { name: "Remove the stage", off: !selected }),
    button("Add…", offerStages, { name: "Add a stage" }),
    arms > 0 && button("Add an arm", () => changeArms(path, true)),
    arms > 0 && button("Remove the last arm", () => changeArms(path, false), { off: arms < 3 }),
  ];
}

function offerStages() {
  const order = KINDS.flatMap((kind) => kind.types);
  const rank = (/** @type {string} */ type) => (kindOf(type) === OWN ? -1 : order.indexOf(type));
  const stages = [...stageSchemas()].sort(([first], [second]) => rank(first) - rank(second));
  const offers = stages.map(([type, schema]) => ({
    group: kindOf(type).title,
    name: type,
    text: schema.description?.split("\n\n")[0].replaceAll("`", ""),
    choose() {
      const replaced = addStage(starter(schema));
      if (replaced) say(`The ${type} took the place of ${replaced}.`);
    },
  }));
  offer("Add a stage", offers);
}
