/** The title, and the buttons and shortcuts for opening, saving and undoing. */

import { button, byId, fill, h } from "./dom.js";
import { offerScenarios, save } from "./files.js";
import { store } from "./store.js";

const SAVED = {
  toml: "Scenario (TOML)",
  result: "Result (HDF5)",
  picture: "Picture (PNG)",
  report: "Report (HTML)",
};

/** @param {HTMLElement} element */
export function mountToolbar(element) {
  const undo = button("Undo", () => store.undo());
  const redo = button("Redo", () => store.redo());
  const menu = h(
    "div",
    { id: "saving", popover: "auto", onclick: () => menu.hidePopover() },
    Object.entries(SAVED).map(([what, text]) => button(text, () => save(what))),
  );
  const saver = h("button", { type: "button", popovertarget: "saving" }, "Save…");
  fill(element, undo, redo, button("Open…", offerScenarios), saver, menu);

  function update() {
    const title = String(store.tables.title || store.name);
    byId("title").textContent = byId("title").title = title;
    document.title = `${title} · optisim`;
    undo.ariaDisabled = String(!store.past.length);
    redo.ariaDisabled = String(!store.future.length);
  }
  store.on("tables", update);
  store.on("settled", update);

  /** While text is being typed, undo is that of its field. */
  let typing = false;
  addEventListener("input", ({ target }) => {
    typing = target instanceof Element && target.matches("textarea, [type=text], [type=search]");
  });
  for (const end of ["change", "focusout"]) {
    addEventListener(end, () => {
      typing = false;
    });
  }
  addEventListener("keydown", (event) => {
    const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
    if (typing || event.defaultPrevented || document.querySelector("dialog[open]")) return;
    if (key === "y" || (key === "z" && event.shiftKey)) store.redo();
    else if (key === "z") store.undo();
    else if (key === "o") offerScenarios();
    else if (key === "s") save("toml");
    else return;
    event.preventDefault();
  });
}
