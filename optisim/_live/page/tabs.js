/** The tabs of the side panel. */

import { byId } from "./dom.js";

const PANELS = ["keys", "scenario", "designer"];

export function shownTab() {
  return PANELS.find((panel) => !byId(panel).hidden) ?? PANELS[0];
}

/**
 * In a narrow window the panel can shrink to its tabs, which leaves the width to the pictures.
 * @param {boolean} folded
 */
export function fold(folded) {
  byId("work").classList.toggle("folded", folded);
}

/** @param {string} shown */
export function showTab(shown) {
  fold(false);
  for (const panel of PANELS) {
    byId(panel).hidden = panel !== shown;
    byId(`tab-${panel}`).ariaSelected = String(panel === shown);
    byId(`tab-${panel}`).tabIndex = panel === shown ? 0 : -1;
  }
}

export function mountTabs() {
  byId("fold").onclick = () => {
    fold(true);
    byId(`tab-${shownTab()}`).focus();
  };
  for (const [index, panel] of PANELS.entries()) {
    byId(`tab-${panel}`).onclick = () => showTab(panel);
    byId(`tab-${panel}`).onkeydown = (event) => {
      const by = { ArrowLeft: PANELS.length - 1, ArrowRight: 1 }[event.key];
      if (!by) return;
      const next = PANELS[(index + by) % PANELS.length];
      showTab(next);
      byId(`tab-${next}`).focus();
    };
  }
}
