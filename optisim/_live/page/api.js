/** The server's routes. Their addresses are relative, and so carry the token. */

/** What the server refused, and at which stage and key if it knows. */
export class Refusal extends Error {
  /** @param {{message: string, label?: string | null, key?: string | null}} error */
  constructor({ message, label = null, key = null }) {
    super(message);
    this.label = label;
    this.key = key;
  }
}

/**
 * @param {string} route
 * @param {RequestInit} [options]
 */
async function ask(route, options) {
  const response = await fetch(route.startsWith("api/") ? route : `api/${route}`, options).catch(
    () => {
      throw new Refusal({ message: "The server does not answer; is optisim serve still running?" });
    },
  );
  if (response.ok) return response;
  const body = await response.json().catch(() => null);
  throw new Refusal(body?.error ?? { message: `The server answered ${response.status}.` });
}

/** @param {unknown} body */
function asJson(body) {
  const headers = { "Content-Type": "application/json" };
  return { method: "POST", headers, body: JSON.stringify(body) };
}

/**
 * @param {string} route
 * @returns {Promise<any>}
 */
export async function get(route) {
  return (await ask(route)).json();
}

/**
 * Throws a `Refusal`.
 * @param {string} route such as "api/design"
 * @param {unknown} body
 * @param {AbortSignal} [signal] makes the server drop the job
 * @returns {Promise<any>}
 */
export async function post(route, body, signal) {
  return (await ask(route, { ...asJson(body), signal: signal ?? null })).json();
}

/**
 * @param {File} file
 * @returns {Promise<any>} `{tables, name}` for a scenario or a result, and otherwise `{file}`
 */
export async function upload(file) {
  const route = `api/upload?name=${encodeURIComponent(file.name)}`;
  return (await ask(route, { method: "POST", body: file })).json();
}

/**
 * Hands the answer to the browser as a file, and gives its name.
 * @param {string} route
 * @param {unknown} body
 */
export async function download(route, body) {
  const response = await ask(route, asJson(body));
  const said = response.headers.get("Content-Disposition") ?? "";
  const encoded = /filename\*=utf-8''([^;]+)/i.exec(said)?.[1];
  const link = document.createElement("a");
  link.download = encoded
    ? decodeURIComponent(encoded)
    : (/filename="(.*?)"/.exec(said)?.[1] ?? "");
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  return link.download;
}
