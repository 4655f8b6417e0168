/** Asks the server one thing at a time. Only the newest question is answered. */

import { post } from "../api.js";

/** @typedef {{body: object, done: (answer: any) => void, failed: (error: Error) => void}} Question */

/** Stale work is cut short once it has taken this long. Quick work is cheaper to let finish. */
const QUICK_MS = 1200;

export class Asker {
  /** @type {Question | null} the one whose answer is wanted */
  #newest = null;
  /** @type {{control: AbortController, began: number} | null} */
  #sending = null;
  #timer = 0;

  /** @param {Question} question @param {number} [delay] in milliseconds */
  ask(question, delay = 0) {
    this.drop();
    this.#timer = setTimeout(() => {
      this.#newest = question;
      this.#send();
    }, delay);
  }

  drop() {
    clearTimeout(this.#timer);
    this.#newest = null;
    const sent = this.#sending;
    if (sent) setTimeout(() => sent.control.abort(), sent.began + QUICK_MS - Date.now());
  }

  async #send() {
    const question = this.#newest;
    if (this.#sending || !question) return;
    const control = new AbortController();
    this.#sending = { control, began: Date.now() };
    const tell = await post("api/design", question.body, control.signal).then(
      (answer) => () => question.done(answer),
      (error) => () => question.failed(error),
    );
    this.#sending = null;
    if (question !== this.#newest) return void this.#send();
    this.#newest = null;
    tell();
  }
}
