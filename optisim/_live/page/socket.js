/** The line to the engine. It sends the newest state, and never queues an older one. */

/**
 * @typedef {{tables: any, draft: boolean, views: any[]}} Request
 * @typedef {object} Listener
 * @property {(header: any, request: Request) => void} answered
 * @property {() => void} changed called when `busy` or `lost` may have changed
 */

const RETRY_MS = 1000;

/**
 * A message is the length of its header, the header as JSON, and the bytes of its arrays.
 * @param {ArrayBuffer} message
 */
function decode(message) {
  const length = new DataView(message).getUint32(0, true);
  const start = 4 + Math.ceil(length / 4) * 4;
  const text = new TextDecoder().decode(new Uint8Array(message, 4, length));
  return JSON.parse(text, (_, value) => {
    if (!value?.$array) return value;
    /** @type {[number, string, number[]]} */
    const [offset, dtype, shape] = value.$array;
    const count = shape.reduce((product, size) => product * size, 1);
    const Kind = dtype === "uint8" ? Uint8Array : Float32Array;
    return { data: new Kind(message, start + offset, count), shape };
  });
}

export class Line {
  lost = false;
  #listener;
  #id = 0;
  /** @type {WebSocket | null} */
  #socket = null;
  /** @type {Request | null} */
  #waiting = null;
  /** @type {Map<number, Request>} sent, and neither answered nor overtaken */
  #flying = new Map();

  /** @param {Listener} listener */
  constructor(listener) {
    this.#listener = listener;
  }

  get busy() {
    return this.#waiting !== null || this.#flying.size > 0;
  }

  connect() {
    const address = new URL("socket", document.baseURI);
    address.protocol = "ws:";
    const socket = new WebSocket(address);
    this.#socket = socket;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      this.lost = false;
      this.#flush();
    };
    socket.onmessage = (event) => this.#receive(decode(event.data));
    socket.onclose = () => {
      this.lost = true;
      this.#waiting ??= this.#flying.get(this.#id) ?? null;
      this.#flying.clear();
      this.#listener.changed();
      setTimeout(() => this.connect(), RETRY_MS);
    };
  }

  /** @param {Request} request */
  ask(request) {
    this.#waiting = request;
    queueMicrotask(() => this.#flush()); // a change and the views that follow from it go as one
  }

  /** A draft waits for the draft before it. Anything else goes at once, and the server drops
   * the work that it makes stale. */
  #flush() {
    const request = this.#waiting;
    const held = request?.draft && this.#flying.get(this.#id)?.draft;
    if (request && !held && this.#socket?.readyState === WebSocket.OPEN) {
      this.#waiting = null;
      this.#flying.set(++this.#id, request);
      this.#socket.send(JSON.stringify({ id: this.#id, ...request }));
    }
    this.#listener.changed();
  }

  /** @param {any} header */
  #receive(header) {
    const answered = header.id ?? this.#id; // a request that cannot be read has no id
    const request = this.#flying.get(answered);
    for (const id of this.#flying.keys()) if (id <= answered) this.#flying.delete(id);
    this.#flush();
    if (request) this.#listener.answered(header, request);
  }
}
