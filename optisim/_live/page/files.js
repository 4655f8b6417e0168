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
  store.replace({ ...store.tables, input }, { selected: "input" });
}

/**
 * A scenario or a result is opened, with the files that come with it. Without one, a picture
 * becomes the input.
 * @param {File[]} files
 */
function take(...files) {
  return attempt(`Reading ${files.map((file) => file.name).join(", ")}`, async () => {
    const [benches, data] = [true, false].map((opens) =>
      files.filter((file) => OPENS.test(file.name) === opens),
    );
    const pictures = data.filter((file) => !TABLE.test(file.name));
    if ((benches.length ? benches : pictures).length > 1) {
      throw new Error("Drop one picture, one result, or one scenario with the files it names.");
    }
    /** @type {Map<string, string>} the server renames a file whose name other content has */
    const kept = new Map();
    for (const file of [...data, ...benches]) {
      const answer = await upload(file);
      if (answer.tables) return show({ ...answer, tables: renamed(answer.tables, kept) });
      kept.set(file.name, answer.file);
      byId("files").append(h("option", { value: answer.file }));
    }
    if (!pictures.length) {
      return `Keys that take a table, such as a film's curve, can now name ${[...kept.values()].join(", ")}.`;
    }
    usePicture(String(kept.get(pictures[0].name)));
    return `${pictures[0].name} is now the input.`;
  });
}

/** @param {import("./tables.js").Table} tables @param {Map<string, string>} names */
function renamed(tables, names) {
  return JSON.parse(JSON.stringify(tables), (_, value) => names.get(value) ?? value);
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
    const files = [...(event.dataTransfer?.files ?? [])];
    hover(false);
    if (!files.length || event.defaultPrevented) return;
    event.preventDefault();
    take(...files);
  });
}
