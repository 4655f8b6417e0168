/** Reads the scenario's JSON Schema. */

/** @typedef {Record<string, any>} Schema */

/** @type {Schema} */
let root = { definitions: {} };

/** @param {Schema} schema */
export function useSchema(schema) {
  root = schema;
}

/**
 * With its reference followed.
 * @param {Schema} schema
 * @returns {Schema}
 */
export function resolved(schema) {
  const name = schema.$ref?.split("/").pop();
  const { $ref: _, ...own } = schema;
  return name ? { ...root.definitions[name], ...own } : schema;
}

/**
 * The forms that a value may take.
 * @param {Schema} schema
 * @returns {Schema[]}
 */
export function forms(schema) {
  return (schema.anyOf ?? [schema]).map(resolved);
}

/**
 * @param {Schema} schema
 * @param {string} type
 */
export function formOf(schema, type) {
  return forms(schema).find((form) => [form.type].flat().includes(type));
}

/** @param {string} key of the scenario itself, such as "input" */
export function topSchema(key) {
  return resolved(root.properties[key]);
}

/** @returns {Map<string, Schema>} by type */
export function stageSchemas() {
  /** @type {Schema[]} */
  const stages = root.definitions.Stage.oneOf.map(resolved);
  return new Map(stages.map((stage) => [stage.properties.type.const, stage]));
}

/**
 * Whether a key can name a file. One that takes more than files says so only in words.
 * @param {Schema} schema
 */
export function takesFile(schema) {
  const text = formOf(schema, "string");
  if (!text || text.enum) return false;
  if (text.format) return text.format.endsWith("path");
  return /\b(a|picture|npy|table's) file\b/i.test(schema.description ?? "");
}
