/** Opening scenarios, results and pictures, by choice or by a drop, and saving. */

import { download, get, post, upload } from "./api.js";
import { offer } from "./chooser.js";
import { button, h } from "./dom.js";
import { attempt } from "./status.js";
import { store } from "./store.js";

/** @param {(file: File) => void} picked */
export function pickFile(picked) {
  const input = h("input", { type: "file" });
  input.onchange = () => input.files?.[0] && picked(input.files[0]);
  input.click();
}

/** @param {{tables: import("./tables.js").Table, name: string}} opened */
function show({ tables, name }) {
  store.replace(tables, { name, selected: null });
}

/** A picture becomes the input. It keeps the width of the last, but not how that was read.
 * @param {File} file */
function take(file) {
  return attempt(`Reading ${file.name}`, async () => {
    const answer = await upload(file);
    if (answer.tables) return show(answer);
    const { width = "32 mm", interpolation, boundary, shadow } = store.tables.input ?? {};
    const keys = Object.entries({ image: answer.file, width, interpolation, boundary, shadow });
    const input = Object.fromEntries(keys.filter(([, value]) => value !== undefined));
    store.replace({ ...store.tables, input });
    return `${file.name} is now the input.`;
  });
}

export function offerScenarios() {
  return attempt("Listing the scenarios", async () => {
    /** @type {{files: string[], bundled: {name: string, title: string}[]}} */
    const { files, bundled } = await get("api/start");
    /** @type {(group: string, name: string, text?: string) => import("./chooser.js").Offer} */
    const entry = (group, name, text) => ({
      group,
      name,
      text,
      choose: () => attempt(`Opening ${name}`, async () => show(await post("api/open", { name }))),
    });
    const offers = [
      ...files.map((name) => entry("In this folder", name)),
      ...bundled.map(({ name, title }) => entry("Bundled", name, title)),
    ];
    const browse = button("A picture or other file…", () => pickFile(take));
    offer("Open", offers, browse);
  });
}

/** @param {string} what toml, result, picture or report */
export function save(what) {
  const { tables, name } = store;
  return attempt(
    "Saving",
    async () => `Saved ${await download(`api/save/${what}`, { tables, name })}.`,
  );
}

export function acceptDrops() {
  const hover = (/** @type {boolean} */ on) => document.body.classList.toggle("dropping", on);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    hover(true);
  });
  addEventListener("dragleave", (event) => event.relatedTarget || hover(false));
  addEventListener("drop", (event) => {
    const file = event.dataTransfer?.files[0];
    hover(false);
    if (!file || event.defaultPrevented) return;
    event.preventDefault();
    take(file);
  });
}
