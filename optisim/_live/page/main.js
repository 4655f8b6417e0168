import { get } from "./api.js";
import { byId } from "./dom.js";
import { store } from "./store.js";

const start = await get("api/start");
store.start({ now: { tables: start.tables, name: start.name, selected: null }, past: [], future: [] });
for (const part of ["viewer", "designer"]) {
  import(`./${part}/index.js`).then(({ mount }) => mount(byId(part), store), console.error);
}
byId("tab-designer").onclick = () => { byId("designer").hidden = false; };
