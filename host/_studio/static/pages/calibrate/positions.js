// The arm positions in which every take is recorded.
import { h } from "../../dom.js";
import { spelling } from "../../movements.js";
import { field, toggle } from "../../widgets.js";

export class Positions {
  element;
  #names = h("textarea", { rows: 3, maxlength: 1000 });
  #list = field("Positions, one a line", this.#names, "Every take is recorded in each.");
  #toggle;
  #changed;
  #saved = []; // Positions that have takes, and so can only be added to.

  constructor(changed) {
    this.#changed = changed;
    this.#toggle = toggle("In several arm positions", false, (on) => this.turn(on));
    this.#names.addEventListener("input", changed);
    this.#list.hidden = true;
    this.element = h("div", { class: "stack" }, this.#toggle, this.#list);
  }

  turn(on) {
    [this.#toggle.control.checked, this.#list.hidden] = [on, !on];
    this.#changed();
  }

  show({ positions, suggested_positions, movements }) {
    this.#saved = movements.some(({ saved }) => saved) ? positions : [];
    if (this.#saved.length) this.#names.value = this.chosen().join("\n");
    this.#names.value ||= (positions.length ? positions : suggested_positions).join("\n");
    this.#toggle.control.disabled = positions.length > 0;
    if (positions.length) this.turn(true);
  }

  chosen() {
    const typed = this.#toggle.control.checked ? this.#names.value.split("\n").map((line) => line.trim()) : [];
    const all = [...this.#saved, ...typed.filter(Boolean)];
    return all.filter((name, n) => all.findIndex((each) => spelling(each) === spelling(name)) === n);
  }
}
