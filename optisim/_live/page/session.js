/** Keeps the work in the browser's tab, so that a reload loses nothing. */

import { store } from "./store.js";
import { shownTab } from "./tabs.js";

/** The address holds the token, so another server on the same port begins afresh. */
const KEY = `optisim ${document.baseURI}`;

/** @returns {(import("./store.js").Session & {tab: string, panes?: any[]}) | null} */
export function recall() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY) ?? "null");
  } catch {
    return null;
  }
}

/** Where room is short the history gives way, the oldest first. @returns whether it is kept */
function keep(/** @type {unknown[]} */ panes) {
  const { past, future, ...present } = store.session;
  for (let steps = Math.max(past.length, future.length); ; steps >>= 1) {
    const last = (/** @type {unknown[]} */ list) => (steps ? list.slice(-steps) : []);
    try {
      const session = {
        ...present,
        past: last(past),
        future: last(future),
        tab: shownTab(),
        panes,
      };
      sessionStorage.setItem(KEY, JSON.stringify(session));
      return true;
    } catch {
      if (!steps) return false;
    }
  }
}

/** @param {() => unknown[]} panes gives their zoom, profile and scale */
export function keepSession(panes) {
  addEventListener("beforeunload", (event) => keep(panes()) || event.preventDefault());
  document.addEventListener("visibilitychange", () => keep(panes()));
}
