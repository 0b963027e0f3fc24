// Shows the page that the address names, once it has what it needs.
import { fill, h } from "./dom.js";
import { button, emptyState } from "./widgets.js";

// The pages that follow a paper's protocol.
const RESEARCH = ["reviewer", "feedback"];
const loaded = new Map();

async function load(name) {
  const page = await import(`./pages/${name}.js`);
  if (page.styles) {
    const href = new URL(`pages/${name}.css`, import.meta.url);
    await new Promise((done) => document.head.append(h("link", { rel: "stylesheet", href, onload: done })));
  }
  return page;
}

/** What must be done before a page that `needs` this can open: a title, a text, and the page to do it on. */
function lacking(needs, { person, source, model, misfit }) {
  if (!needs) return null;
  if (!person) return ["Choose a person", "Recordings, models and results are kept for each person.", "person"];
  if (!source) return ["Connect a source", "Use a sensor, or try the synthetic arm with no hardware.", "signal"];
  if (needs === "model" && model?.positions) {
    const text =
      "This model gives positions from measured targets, and this page needs one that tells movements apart.";
    return ["Calibrate on movements", text, "calibrate"];
  }
  if (needs !== "model" || (model && !misfit)) return null;
  return ["Calibrate first", "A few recorded movements teach the decoder this person's signal.", "calibrate"];
}

export class Router {
  #titles;
  #scope;
  #status;
  #name;
  #page;
  #shown;
  #leave = () => {};

  /** `scope()` gives a new `studio` for a page, and the function that ends its listening. */
  constructor(titles, scope) {
    [this.#titles, this.#scope] = [titles, scope];
    const links = (research) =>
      Object.entries(titles)
        .filter(([name]) => RESEARCH.includes(name) === research)
        .map(([name, title]) => h("a", { href: `#${name}` }, title));
    fill(document.getElementById("menu"), links(false), h("h2", {}, "Research"), links(true));
    const ask = document.getElementById("ask-help");
    ask.addEventListener("click", () => {
      ask.ariaExpanded = String(!document.getElementById("help").toggleAttribute("hidden"));
    });
    window.addEventListener("hashchange", () => this.#follow());
    this.#follow();
  }

  update(status) {
    this.#status = status;
    if (!this.#page || !status) return;
    const { needs } = this.#page;
    const lack = lacking(needs, status);
    const given = needs && [
      status.person?.number,
      status.source?.name,
      needs === "model" && [status.model?.classes, status.model?.joints],
    ];
    const shown = JSON.stringify([this.#name, lack, given]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    this.#show(lack);
  }

  async #follow() {
    const asked = location.hash;
    const name = Object.hasOwn(this.#titles, asked.slice(1)) ? asked.slice(1) : Object.keys(this.#titles)[0];
    if (!loaded.has(name)) loaded.set(name, load(name));
    const page = await loaded.get(name);
    if (asked !== location.hash) return;
    [this.#name, this.#page] = [name, page];
    document.title = `${this.#titles[name]} - myoloop studio`;
    document.getElementById("title").textContent = this.#titles[name];
    fill(document.getElementById("help"), h("p", {}, page.help));
    for (const link of document.querySelectorAll("#menu a"))
      link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
    document.getElementById("page").focus({ focusVisible: false });
    this.update(this.#status);
  }

  #show(lack) {
    this.#leave();
    const [studio, end] = this.#scope();
    this.#leave = end;
    const element = h("div", { class: `page page-${this.#name}` });
    fill(document.getElementById("page"), element);
    if (lack) {
      const [title, text, page] = lack;
      const go = button(`Go to ${this.#titles[page]}`, () => studio.go(page), { kind: "primary" });
      fill(element, emptyState(title, text, go));
      return;
    }
    const unmount = this.#page.mount(element, studio);
    this.#leave = () => {
      end();
      if (typeof unmount === "function") unmount();
    };
  }
}
