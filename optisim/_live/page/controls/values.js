/** Values as they are typed: `2.5`, `125 um`, `0.3, 0.6`, `[1, 0], [2, 0]`, `4 = 0.25`. */

import { isTable } from "../tables.js";
import { formOf, forms } from "./schema.js";

const NUMBER = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/i;
const TOKEN = /"[^"]*"|[[\]{},=]|[^[\]{},=\s][^[\]{},=]*/g;

/**
 * A number and its unit, which is "" if it has none.
 * @param {unknown} value
 */
export function split(value) {
  const text = typeof value === "object" ? "" : String(value).trim().replace("−", "-");
  const digits = NUMBER.exec(text)?.[0];
  return digits ? { number: Number(digits), unit: text.slice(digits.length).trim() } : null;
}

/**
 * @param {unknown} value
 * @returns {string} without its outermost brackets
 */
export function written(value) {
  if (Array.isArray(value)) return value.map(inner).join(", ");
  if (!isTable(value)) return String(value ?? "");
  return Object.entries(value)
    .map(([key, part]) => `${key} = ${inner(part)}`)
    .join(", ");
}

/** @param {unknown} value */
function inner(value) {
  if (Array.isArray(value)) return `[${written(value)}]`;
  if (isTable(value)) return `{ ${written(value)} }`;
  return /[[\]{},=]/.test(String(value)) ? `"${value}"` : String(value);
}

/**
 * What cannot be read stays text, so that the engine says what is wrong with it.
 * @param {string} typed
 * @param {import("./schema.js").Schema} schema
 * @returns {unknown} `undefined` if nothing is typed
 */
export function read(typed, schema) {
  const text = typed.trim();
  if (!text) return undefined;
  if (forms(schema).every((form) => form.type === "string")) return text;
  const [list, table] = [formOf(schema, "array"), formOf(schema, "object")];
  const onlyList = list && forms(schema).every((form) => form.type === "array");
  if (table && /^[^[]*=/.test(text)) return whole(text) ?? whole(`{${text}}`) ?? text;
  if (!onlyList && !(list && /[,[]/.test(text))) return scalar(text);
  const entries = whole(`[${text}]`);
  if (!Array.isArray(entries)) return text;
  const [first] = entries;
  if (entries.length > 1 || !Array.isArray(first)) return entries;
  const nests = list?.items && formOf(list.items, "array");
  return nests && !first.some(Array.isArray) ? entries : first;
}

/** @param {string} text */
function scalar(text) {
  const parts = split(text);
  if (parts && !parts.unit && Number.isFinite(parts.number)) return parts.number;
  if (text === "true" || text === "false") return text === "true";
  return text === "∞" ? "inf" : text.replace(/^"(.*)"$/, "$1");
}

/**
 * A list or a table in its brackets, or `undefined` if they do not match.
 * @param {string} text
 */
function whole(text) {
  const tokens = (text.match(TOKEN) ?? []).map((token) => token.trim()).reverse();
  /** @returns {unknown} */
  function next() {
    const token = tokens.pop();
    if (token === undefined || "]},=".includes(token)) throw new SyntaxError(text);
    if (token !== "[" && token !== "{") return scalar(token);
    const [entries, end] = [/** @type {any[]} */ ([]), token === "[" ? "]" : "}"];
    while (tokens.at(-1) !== end) {
      const entry = next();
      if (token === "{" && tokens.pop() !== "=") throw new SyntaxError(text);
      entries.push(token === "{" ? [entry, next()] : entry);
      if (tokens.at(-1) !== end && tokens.pop() !== ",") throw new SyntaxError(text);
    }
    tokens.pop();
    return token === "[" ? entries : Object.fromEntries(entries);
  }
  try {
    const value = next();
    return tokens.length ? undefined : value;
  } catch {
    return undefined;
  }
}
