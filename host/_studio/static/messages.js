// What the user must see on any page: lasting conditions as banners, and passing news as toasts.
import { fill, h, onChange } from "./dom.js";
import { banner, button } from "./widgets.js";

const NEWS_MS = 8000;
const MAX_TOASTS = 2;
const PATIENCE_MS = 1000;
const CLOSED =
  "The studio is not answering. All finished recordings are saved. " +
  "If it was closed, start it again and use the tab that it opens.";

export class Messages {
  #toasts = document.getElementById("toasts");
  #told = Date.now() - NEWS_MS;
  #status;
  #slow = 0;
  #linked = true;
  #draw = onChange((banners) => {
    fill(
      document.getElementById("banners"),
      banners.map(([kind, text]) => banner(kind, text)),
    );
  });

  /** A problem stays until it is dismissed or the next action begins. */
  toast(text, kind = "info") {
    const toast = banner(
      kind,
      text,
      button("Dismiss", () => toast.remove(), { kind: "quiet" }),
    );
    this.#toasts.append(toast);
    if (this.#toasts.children.length > MAX_TOASTS) this.#toasts.firstChild.remove();
    if (kind !== "problem") setTimeout(() => toast.remove(), NEWS_MS);
  }

  /** Show that the studio is working, once `answer` has taken a second. */
  async whileWaiting(answer) {
    const element = document.getElementById("waiting");
    let slow = false;
    const timer = setTimeout(() => {
      slow = true;
      if (!this.#slow++)
        fill(element, h("p", { class: "banner info" }, "Working…", h("span", { class: "moving-bar" })));
    }, PATIENCE_MS);
    try {
      return await answer;
    } finally {
      clearTimeout(timer);
      if (slow && !--this.#slow) fill(element);
    }
  }

  clearProblems() {
    for (const toast of this.#toasts.querySelectorAll(".problem")) toast.remove();
  }

  notices(notices) {
    for (const { text, time_ms } of notices) if (time_ms > this.#told) this.toast(text);
    this.#told = Math.max(this.#told, ...notices.map((each) => each.time_ms));
  }

  link(up) {
    this.#linked = up;
    this.status(this.#status);
  }

  status(status) {
    this.#status = status;
    this.#draw(this.#linked ? conditions(status ?? {}) : [["problem", CLOSED]]);
  }
}

function conditions({ source, misfit, advice = [] }) {
  const lost =
    source?.connected === false &&
    `No signal from ${source.name}. Check its battery, cable and range: the studio keeps trying to reconnect. ` +
      "All finished recordings are saved.";
  const all = [["problem", lost], ["warning", misfit], ...advice.map((text) => ["warning", text])];
  return all.filter(([, text]) => text);
}
