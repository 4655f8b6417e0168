/** Adding, removing and reordering stages, arms and channels. Each is one step of undo. */

import { fit, kindOf } from "./order.js";
import { BARE_ARM, SCREENED } from "./starters.js";
import { store } from "./store.js";
import { labelAt, listed, pathOf, places, same, valueAt, withValue } from "./tables.js";

/** @typedef {import("./tables.js").Table} Table @typedef {import("./tables.js").Path} Path */

/** @type {(tables: Table, path: Path, change: (list: any[]) => any[]) => Table} */
const withList = (tables, path, change) =>
  withValue(tables, path, change(listed(valueAt(tables, path))));

/** @param {Path} path of a stage @returns {[Path, number]} its list, and its index there */
const cut = (path) => [path.slice(0, -1), Number(path.at(-1))];

/** @param {string | null} label */
function stagePath(label) {
  return places(store.tables).find((place) => place.label === label)?.path;
}

/** @param {Table} tables @param {Path} path of the stage to select */
function commit(tables, path) {
  store.replace(tables, { selected: labelAt(tables, path) });
}

/**
 * Behind the selected stage, or as near to it as fits.
 * @param {Table} stage
 * @returns {string | null} the label of the stage whose place it took
 */
export function addStage(stage) {
  const { tables } = store;
  const path = pathOf(tables, store.selected) ?? [];
  const typesAt = (/** @type {Path} */ list) => listed(valueAt(tables, list)).map((s) => s.type);
  let [list, index] = cut(path);
  let [replaces, added] = [false, [stage.type]];
  if (path.includes("arms") && same(kindOf(stage.type).takes, [kindOf(stage.type).gives])) index++;
  else {
    const inChannel = path[0] === "channel";
    const channel = ["channel", inChannel ? path[1] : 0, "stage"];
    const shared = typesAt(["stage"]);
    const types = [...shared, ...typesAt(channel)];
    const at = inChannel ? shared.length + Number(path[3]) : Number(path[1] ?? -1);
    ({ index, replaces, added } = fit(types, stage.type, path.length ? at + 1 : types.length));
    const own = index - shared.length;
    const branches = types.length > shared.length && own >= (inChannel || replaces ? 0 : 1);
    [list, index] = branches ? [channel, own] : [["stage"], index];
  }
  const replaced = replaces ? labelAt(tables, [...list, index]) : null;
  const partner = stage.type === "converter" ? SCREENED : {};
  const stages = added.map((type) => (type === stage.type ? stage : { type, ...partner }));
  const changed = withList(tables, list, (all) =>
    all.toSpliced(index, Number(replaces), ...stages),
  );
  commit(changed, [...list, index + stages.indexOf(stage)]);
  return replaced;
}

/** @param {Table} tables @param {Path} path */
function without(tables, path) {
  const [list, index] = cut(path);
  const bare = list.includes("arms") ? structuredClone(BARE_ARM) : [];
  return withList(tables, list, (all) => (all.length > 1 ? all.toSpliced(index, 1) : bare));
}

/** A channel goes with its last stage. @param {string | null} label */
export function removeStage(label) {
  const path = stagePath(label);
  if (!path) {
    if (label === "input") store.replace(withValue(store.tables, ["input"], undefined));
    return;
  }
  const [tables, [list, index]] = [without(store.tables, path), cut(path)];
  const left = valueAt(tables, list).length;
  if (!left && list[0] === "channel") removeChannel(Number(list[1]));
  else commit(tables, [...list, Math.min(index, left - 1)]);
}

/** @param {string | null} label @param {number} by */
export function canShift(label, by) {
  const [list, index] = cut(stagePath(label) ?? []);
  return valueAt(store.tables, [...list, index + by]) !== undefined;
}

/** @param {string | null} label @param {number} by 1 for later, or -1 */
export function shiftStage(label, by) {
  const [list, index] = cut(stagePath(label) ?? []);
  if (!canShift(label, by)) return;
  const shifted = withList(store.tables, list, (all) => moved(all, index, index + by));
  commit(shifted, [...list, index + by]);
}

/**
 * Puts a stage beside another, which may be in another channel or arm.
 * @param {string} label
 * @param {string} target
 * @param {boolean} behind
 */
export function moveStage(label, target, behind) {
  const [from, to] = [stagePath(label), target === "input" ? ["stage", -1] : stagePath(target)];
  if (!from || !to || same(from, to.slice(0, from.length))) return;
  const [stage, [list, beside]] = [valueAt(store.tables, from), cut(to)];
  const [index, copy] = [Math.max(beside + Number(behind), 0), { ...stage }];
  const both = withList(store.tables, list, (all) => all.toSpliced(index, 0, copy));
  const old = [...from];
  if (same(list, from.slice(0, list.length)) && Number(from[list.length]) >= index) {
    old[list.length] = Number(from[list.length]) + 1;
  }
  const tables = without(both, old);
  store.replace(tables, { selected: places(tables).find((p) => p.table === copy)?.label });
}

/** @template T @param {T[]} list @param {number} from @param {number} to */
function moved(list, from, to) {
  return list.toSpliced(from, 1).toSpliced(to, 0, list[from]);
}

/**
 * Changes a list, and in the same way the lists that have one value for each of its entries.
 * @param {Table} tables
 * @param {Path[]} paths
 * @param {(list: any[]) => any[]} change
 */
function inStep(tables, paths, change) {
  const given = paths.filter((path) => Array.isArray(valueAt(tables, path)));
  return given.reduce((changed, path) => withList(changed, path, change), tables);
}

const PER_CHANNEL = [
  ["channel"],
  ...["weights", "thresholds", "inverted"].map((k) => ["output", k]),
];

/** @param {any[]} list */
const longer = (list) => [...list, structuredClone(list.at(-1))];

/** A copy of the last. A bench without channels first branches at its last source. */
export function addChannel() {
  let { tables } = store;
  if (!tables.channel?.length) {
    const stages = listed(tables.stage);
    const source = stages.findLastIndex((stage) => kindOf(stage.type).title === "Sources");
    const channel = [{ name: "main", stage: stages.slice(source) }];
    tables = { ...tables, stage: stages.slice(0, source), channel };
  }
  const count = tables.channel.length;
  let number = count + 1;
  while (listed(tables.channel).some(({ name }) => name === `channel_${number}`)) number++;
  tables = inStep(tables, PER_CHANNEL, longer);
  tables = withValue(tables, ["channel", count, "name"], `channel_${number}`);
  commit(tables, ["channel", count, "stage", 0]);
}

/** The stages of the only channel join the shared ones. @param {number} index */
export function removeChannel(index) {
  const { channel, ...rest } = store.tables;
  if (channel.length === 1) {
    store.replace({ ...rest, stage: [...listed(rest.stage), ...listed(channel[0].stage)] });
    return;
  }
  const tables = inStep(store.tables, PER_CHANNEL, (all) => all.toSpliced(index, 1));
  const kept = pathOf(tables, store.selected) ? store.selected : null;
  store.replace(tables, { selected: kept });
}

/** @param {number} index @param {number} by */
export function shiftChannel(index, by) {
  if (!store.tables.channel[index + by]) return;
  store.replace(inStep(store.tables, PER_CHANNEL, (all) => moved(all, index, index + by)));
}

/** @param {Path} path of an interferometer @param {boolean} more or else the last arm goes */
export function changeArms(path, more) {
  const paths = ["arms", "weights", "phases"].map((key) => [...path, key]);
  store.replace(inStep(store.tables, paths, more ? longer : (all) => all.slice(0, -1)));
}
