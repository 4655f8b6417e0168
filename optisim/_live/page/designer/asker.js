/** Asks the server one thing at a time. Only the newest question is answered. */

import { post } from "../api.js";

/** @typedef {{body: object, done: (answer: any) => void, failed: (error: Error) => void}} Question */

export class Asker {
  /** @type {Question | null} the one whose answer is wanted */
  #newest = null;
  #sending = false;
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
  }

  async #send() {
    const question = this.#newest;
    if (this.#sending || !question) return;
    this.#sending = true;
    const tell = await post("api/design", question.body).then(
      (answer) => () => question.done(answer),
      (error) => () => question.failed(error),
    );
    this.#sending = false;
    if (question !== this.#newest) return void this.#send();
    this.#newest = null;
    tell();
  }
}
