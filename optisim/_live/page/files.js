/** Opening scenarios, results and pictures, by choice or by a drop, and saving. */

import { download, get, post, upload } from "./api.js";
import { offer } from "./chooser.js";
import { button, byId, fill, h } from "./dom.js";
import { attempt } from "./status.js";
import { store } from "./store.js";

const OPENS = /\.(toml|h5|hdf5?|nxs?)$/i;
const TABLE = /\.(csv|tsv|xlsx)$/i;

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

/**
 * The picture keeps the width of the last, but not how that was read.
 * @param {string} image
 */
function usePicture(image) {
  const { width = "32 mm", interpolation, boundary, shadow } = store.tables.input ?? {};
  const keys = Object.entries({ image, width, interpolation, boundary, shadow });
  const input = Object.fromEntries(keys.filter(([, value]) => value !== undefined));
  store.replace({ ...store.tables, input });
}

/** @param {File} file */
function take(file) {
  return attempt(`Reading ${file.name}`, async () => {
    if (TABLE.test(file.name)) {
      throw new Error(`${file.name} is a table; give it to a key, such as a film's curve.`);
    }
    const answer = await upload(file);
    if (answer.tables) return show(answer);
    usePicture(answer.file);
    return `${file.name} is now the input.`;
  });
}

/**
 * The folder's pictures and tables, which the keys that take a file suggest.
 * @param {string[]} files
 */
export function suggestFiles(files) {
  const data = files.filter((name) => !OPENS.test(name));
  fill(
    byId("files"),
    data.map((value) => h("option", { value })),
  );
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
    const pictures = files.filter((name) => !OPENS.test(name) && !TABLE.test(name));
    const group = "Pictures in this folder, as the input";
    const offers = [
      ...files.filter((name) => OPENS.test(name)).map((name) => entry("In this folder", name)),
      ...bundled.map(({ name, title }) => entry("Bundled", name, title)),
      ...pictures.map((name) => ({ group, name, choose: () => usePicture(name) })),
    ];
    const browse = button("Another file…", () => pickFile(take));
    suggestFiles(files);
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
