/** A dialog that offers many things in groups, with a search. */

import { button, fill, h } from "./dom.js";

/** @typedef {{group: string, name: string, text?: string, choose: () => void}} Offer */

/**
 * @param {string} title
 * @param {Offer[]} offers
 * @param {...HTMLElement} extras beside the search
 */
export function offer(title, offers, ...extras) {
  const list = h("div", { class: "offers" });
  const search = h("input", { type: "search", "aria-label": "Search", placeholder: "Search" });
  const close = button("Close", () => dialog.close());
  const head = h("div", { class: "bar" }, h("h2", {}, title), search, extras, close);
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() }, head, list);

  /** @param {Offer} own */
  function entry({ name, text, choose }) {
    const onclick = () => {
      dialog.close();
      choose();
    };
    const parts = [h("b", {}, name), text && h("span", {}, text)];
    return h("button", { type: "button", "data-name": name, onclick }, parts);
  }

  function show() {
    const words = search.value.trim().toLowerCase().replaceAll("_", " ");
    const plain = (/** @type {string} */ text) => text.toLowerCase().replaceAll("_", " ");
    const found = offers.filter(({ name, text }) => plain(`${name} ${text ?? ""}`).includes(words));
    const rank = (/** @type {Offer} */ { name }) =>
      Number(plain(name) === words) + Number(plain(name).includes(words));
    found.sort((first, second) => rank(second) - rank(first));
    const groups = [...new Set(found.map(({ group }) => group))];
    const members = (/** @type {string} */ group) => found.filter((own) => own.group === group);
    const parts = groups.flatMap((group) => [h("h3", {}, group), ...members(group).map(entry)]);
    fill(list, parts.length ? parts : h("p", {}, "Nothing matches."));
  }

  search.oninput = show;
  search.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    list.querySelector("button")?.click();
  };
  for (const extra of extras) extra.addEventListener("click", () => dialog.close());
  show();
  document.body.append(dialog);
  dialog.showModal();
}
