/** Puts the page together. */

import { get } from "./api.js";
import { mountBench } from "./bench.js";
import { useSchema } from "./controls/schema.js";
import { mount as mountDesigner } from "./designer/index.js";
import { byId } from "./dom.js";
import { acceptDrops, suggestFiles } from "./files.js";
import { mountScenarioPanel } from "./scenario_panel.js";
import { keepSession, recall } from "./session.js";
import { mountStagePanel } from "./stage_panel.js";
import { attempt, mountStatus } from "./status.js";
import { store } from "./store.js";
import { fold, mountTabs, showTab } from "./tabs.js";
import { mountToolbar } from "./toolbar.js";
import { mount as mountViewer } from "./viewer/index.js";

mountStatus(byId("status"));
attempt("Starting", async () => {
  const { tables, name, schema, files } = await get("api/start");
  const kept = recall();
  useSchema(schema);
  mountToolbar(byId("toolbar"));
  mountTabs();
  showTab(kept?.tab ?? "keys");
  fold(!kept);
  mountBench(byId("bench"), () => showTab("keys"));
  mountStagePanel(byId("keys"));
  mountScenarioPanel(byId("scenario"));
  store.start(kept ?? { now: { tables, name, selected: null }, past: [], future: [] });
  acceptDrops();
  suggestFiles(files);
  keepSession(mountViewer(byId("viewer"), store, kept?.panes));
  mountDesigner(byId("designer"), store);
});
