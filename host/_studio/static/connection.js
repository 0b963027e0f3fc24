// The line to the server: actions by POST, and the newest value of each topic by WebSocket.

const ROOT = new URL("..", import.meta.url);
const RETRY_MS = 1000;

/** This tab's name, until it is reloaded. What it drives stops when it no longer answers. */
export const TAB = crypto.randomUUID();

/** An action that was not carried out. Its message has been shown. */
export class Refusal extends Error {}

export class Connection {
  /** The one that this tab has. */
  static current;
  #listeners = new Map();
  #newest = new Map();
  #socket;
  #onLink;

  /** `onLink(up)` is called when the line opens or breaks. */
  constructor(onLink) {
    this.#onLink = onLink;
    Connection.current = this;
    this.#open();
  }

  async call(action, body = {}) {
    let answer;
    try {
      const response = await fetch(new URL(`api/${action}`, ROOT), { method: "POST", body: JSON.stringify(body) });
      const isJson = response.headers.get("content-type") === "application/json";
      answer = isJson ? await response.json() : { error: await response.text() };
    } catch {
      answer = { error: "The studio does not answer. Check that it is still running." };
    }
    if ("error" in answer) throw new Refusal(answer.error);
    return answer.value;
  }

  /** Returns the function that stops listening. */
  on(topic, draw) {
    if (!this.#listeners.has(topic)) {
      this.#listeners.set(topic, new Set());
      this.#ask(false);
    }
    const listeners = this.#listeners.get(topic).add(draw);
    if (this.#newest.has(topic)) draw(this.#newest.get(topic));
    return () => {
      if (!listeners.delete(draw) || listeners.size) return;
      this.#listeners.delete(topic);
      this.#newest.delete(topic);
      this.#ask(false);
    };
  }

  newest(topic) {
    return this.#newest.get(topic);
  }

  send(message) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  /** By the socket if it is open, since a request may have to wait behind slow ones. */
  stopDriving() {
    if (this.#socket.readyState === WebSocket.OPEN) this.send({ stop: true });
    else this.call("tune/stop").catch(() => {});
  }

  #ask(ready) {
    this.send({ topics: [...this.#listeners.keys()], ready, tab: TAB });
  }

  #open() {
    this.#socket = new WebSocket(new URL("feed", ROOT).href.replace("http", "ws"));
    this.#socket.onopen = () => {
      this.#onLink(true);
      this.#ask(true);
    };
    this.#socket.onmessage = (event) => this.#receive(JSON.parse(event.data));
    this.#socket.onclose = () => {
      this.#onLink(false);
      if (this.#newest.get("drive")?.run?.tab === TAB) this.#receive({ drive: { run: null } });
      setTimeout(() => this.#open(), RETRY_MS);
    };
  }

  #receive(news) {
    const topics = Object.keys(news).filter((topic) => this.#listeners.has(topic));
    for (const topic of topics) this.#newest.set(topic, news[topic]);
    try {
      for (const topic of topics) {
        for (const draw of [...(this.#listeners.get(topic) ?? [])]) {
          if (this.#listeners.get(topic)?.has(draw)) draw(news[topic]);
        }
      }
    } finally {
      this.#ask(true);
    }
  }
}
