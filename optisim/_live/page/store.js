/** The page's one state: the tables, their history, what is selected, and the engine's answer. */

import { Line } from "./socket.js";
import { labelAt, pathOf, places, same, valueAt, withValue } from "./tables.js";

/**
 * @typedef {import("./tables.js").Table} Table
 * @typedef {import("./tables.js").Path} Path
 * @typedef {{message: string, label?: string | null, key?: string | null}} Fault
 * @typedef {{tables: Table, name: string, selected: string | null}} Step
 * @typedef {{now: Step, past: Step[], future: Step[], good?: Table | null}} Session
 * @typedef {"tables" | "selected" | "answer" | "error" | "settled" | "line"} Topic
 */

const MOST_STEPS = 200;
/** A hand that is still for this long gets the refined picture, though it has not let go. */
const REST_MS = 350;

export class Store {
  /** @type {Table} as given, and never changed in place */
  tables = {};
  /** The stem of saved files. */
  name = "scenario";
  /** @type {string | null} */
  selected = null;
  /** @type {any} the last good one, with the `tables` and the views (`asked`) that it is for */
  answer = null;
  /** @type {Fault | null} why the tables have no answer */
  error = null;
  dragging = false;
  /** @type {Step[]} */
  past = [];
  /** @type {Step[]} */
  future = [];
  line = new Line({
    answered: (header, request) => this.#answered(header, request),
    changed: () => this.#tell("line", this.line),
  });

  /** @type {Step | null} before the change that is under way */
  #before = null;
  /** @type {Table | null} the last that had an answer */
  #good = null;
  /** @type {Table | null} those that the `error` is about */
  #refused = null;
  /** @type {any[]} */
  #views = [{ label: null }];
  /** @type {Map<Topic, ((value: any) => void)[]>} */
  #listeners = new Map();
  #rest = 0;
  #still = true;

  /** @param {Topic} topic @param {(value: any) => void} callback */
  on(topic, callback) {
    this.#listeners.set(topic, [...(this.#listeners.get(topic) ?? []), callback]);
  }

  /** @returns {Session} */
  get session() {
    return { now: this.#step, past: this.past, future: this.future, good: this.#good };
  }

  /** @param {Session} session */
  start({ now, past, future, good = null }) {
    [this.past, this.future, this.#good] = [past, future, good];
    this.#show(now);
    this.line.connect();
  }

  /**
   * @param {string | null} label
   * @returns {Table | undefined}
   */
  stage(label) {
    const path = pathOf(this.tables, label);
    return path && valueAt(this.tables, path);
  }

  /**
   * @param {string} label
   * @param {Table} changes by key, which may be dotted; `undefined` removes one
   * @param {{dragging?: boolean}} [how]
   */
  set(label, changes, how) {
    const path = pathOf(this.tables, label);
    if (!path) return;
    let tables = this.tables;
    for (const [key, value] of Object.entries(changes)) {
      tables = withValue(tables, [...path, ...key.split(".")], value);
    }
    this.replace(tables, how);
  }

  /**
   * One step of undo; or while `dragging`, part of the step that `settle` ends.
   * @param {Table} tables
   * @param {{dragging?: boolean, name?: string, selected?: string | null}} [how]
   */
  replace(tables, { dragging = false, name = this.name, selected = this.#heir(tables) } = {}) {
    const differs = name !== this.name || !same(tables, this.tables);
    if (differs) {
      this.#before ??= this.#step;
      this.dragging = dragging;
      this.#show({ tables, name, selected });
    } else this.select(selected);
    if (!dragging) this.settle();
  }

  /** The hand has let go. */
  settle() {
    const before = this.#before;
    [this.#before, this.dragging] = [null, false];
    this.#refine();
    if (before && (before.name !== this.name || !same(before.tables, this.tables))) {
      [this.past, this.future] = [[...this.past, before].slice(-MOST_STEPS), []];
    }
    this.#tell("settled", this.tables);
  }

  undo() {
    this.#travel(this.past, this.future);
  }

  redo() {
    this.#travel(this.future, this.past);
  }

  /** @param {string | null} label */
  select(label) {
    if (label === this.selected) return;
    this.selected = label;
    this.#tell("selected", label);
  }

  /** @param {any[]} views what the requests ask for from now on */
  look(views) {
    if (same(views, this.#views)) return;
    this.#views = views;
    this.#ask();
  }

  /** @returns {Step} */
  get #step() {
    return { tables: this.tables, name: this.name, selected: this.selected };
  }

  /**
   * The label that the selected stage has in other tables, where it may be moved or renamed.
   * @param {Table} tables
   */
  #heir(tables) {
    if (same(tables, this.tables)) return this.selected;
    const [table, path] = [this.stage(this.selected), pathOf(this.tables, this.selected)];
    const moved = places(tables).find((place) => place.table === table);
    if (moved || !path) return moved?.label ?? null;
    return valueAt(tables, path)?.type === table?.type ? labelAt(tables, path) : null;
  }

  /** @param {Step[]} from @param {Step[]} to */
  #travel(from, to) {
    const step = this.#before ? undefined : from.pop();
    if (!step) return;
    to.push(this.#step);
    this.#show(step);
    this.#tell("settled", this.tables);
  }

  /** @param {Step} step */
  #show({ tables, name, selected }) {
    const reselected = selected !== this.selected;
    [this.tables, this.name, this.selected] = [tables, name, selected];
    this.#still = !this.dragging;
    clearTimeout(this.#rest);
    this.#ask();
    this.#tell("tables", tables);
    if (reselected) this.#tell("selected", selected);
  }

  #ask() {
    this.line.ask({ tables: this.tables, draft: !this.#still, views: this.#views });
  }

  #refine() {
    clearTimeout(this.#rest);
    if (this.#still) return;
    this.#still = true;
    this.#ask();
  }

  /** @param {any} header @param {import("./socket.js").Request} request */
  #answered(header, { tables, views }) {
    const current = tables === this.tables;
    if (header.error && !current) return;
    if (current && !this.#still) {
      clearTimeout(this.#rest);
      this.#rest = setTimeout(() => this.#refine(), REST_MS);
    }
    const mended = this.error !== null;
    if (header.error) {
      [this.error, this.#refused] = [header.error, tables];
      this.#fallBack();
    } else {
      if (current || this.#refused !== this.tables) this.error = null;
      this.#good = tables;
      this.answer = { ...header, tables, asked: views };
      this.#tell("answer", this.answer);
    }
    if (this.error || mended) this.#tell("error", this.error);
  }

  /** While a value is refused, the last good bench is the one that is zoomed and refined. */
  #fallBack() {
    const [tables, views, { answer }] = [this.#good, this.#views, this];
    const shown = answer && !answer.draft && same(answer.asked, views);
    if (!tables || tables === this.tables || shown || !this.#still) return;
    this.line.ask({ tables, draft: false, views });
  }

  /** @param {Topic} topic @param {unknown} value */
  #tell(topic, value) {
    for (const callback of this.#listeners.get(topic) ?? []) callback(value);
  }
}

export const store = new Store();
