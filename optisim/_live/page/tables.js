/** A scenario's tables: where each stage is in them, and changed copies of them. */

/**
 * @typedef {Record<string, any>} Table
 * @typedef {(string | number)[]} Path
 * @typedef {{label: string, path: Path, table: Table}} Place
 */

/**
 * @param {any} tree
 * @param {Path} path
 * @returns {any}
 */
export function valueAt(tree, path) {
  return path.reduce((part, key) => part?.[key], tree);
}

/**
 * A copy that shares all that is unchanged. `undefined` removes a key, or an entry of a list.
 * @param {any} tree
 * @param {Path} path
 * @param {unknown} value
 * @returns {any}
 */
export function withValue(tree, [key, ...rest], value) {
  if (key === undefined) return value;
  if (value === undefined && valueAt(tree, [key, ...rest]) === undefined) return tree;
  const inner = withValue(tree?.[key], rest, value);
  if (Array.isArray(tree)) {
    return tree.toSpliced(Number(key), 1, ...(inner === undefined ? [] : [inner]));
  }
  const copy = { ...(isTable(tree) ? tree : {}), [key]: inner };
  if (inner === undefined) delete copy[key];
  return copy;
}

/**
 * @param {unknown} value
 * @returns {value is Table}
 */
export function isTable(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** @param {unknown} first @param {unknown} second */
export function same(first, second) {
  return first === second || JSON.stringify(first) === JSON.stringify(second);
}

/**
 * As the engine does, this numbers the second and later uses of a name.
 * @param {string[]} names
 */
function labels(names) {
  /** @type {string[]} */
  const unique = [];
  names.forEach((name, index) => {
    const use = names.slice(0, index + 1).filter((other) => other === name).length;
    let label = use === 1 ? name : `${name}_${use}`;
    while (unique.includes(label) || (label !== name && names.includes(label))) label += "_";
    unique.push(label);
  });
  return unique;
}

/**
 * @param {unknown} value
 * @returns {any[]}
 */
export function listed(value) {
  return Array.isArray(value) ? value : [];
}

/**
 * @param {unknown} stages
 * @param {Path} path
 * @param {string} prefix
 * @returns {Place[]}
 */
function placesIn(stages, path, prefix) {
  const tables = listed(stages);
  return labels(tables.map((table) => String(table.name ?? table.type))).flatMap((own, index) => {
    const [label, table] = [prefix + own, tables[index]];
    const arms = table.type === "interferometer" ? listed(table.arms) : [];
    return [
      { label, path: [...path, index], table },
      ...arms.flatMap((arm, n) => placesIn(arm, [...path, index, "arms", n], `${label}.${n + 1}.`)),
    ];
  });
}

/**
 * Every stage, each followed by those in its arms.
 * @param {Table} tables
 */
export function places(tables) {
  return [
    ...placesIn(tables.stage, ["stage"], ""),
    ...listed(tables.channel).flatMap((channel, index) =>
      placesIn(channel.stage, ["channel", index, "stage"], `${channel.name}.`),
    ),
  ];
}

/**
 * The path of the stage that has this label, or of the table `input`, `sampling` or `output`.
 * @param {Table} tables
 * @param {string | null} label
 * @returns {Path | undefined}
 */
export function pathOf(tables, label) {
  const path = places(tables).find((place) => place.label === label)?.path;
  return path ?? (label && ["input", "sampling", "output"].includes(label) ? [label] : undefined);
}

/**
 * @param {Table} tables
 * @param {Path | undefined} path
 */
export function labelAt(tables, path) {
  if (same(path, ["input"])) return tables.input ? "input" : null;
  return places(tables).find((place) => same(place.path, path))?.label ?? null;
}
