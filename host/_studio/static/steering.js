// The keys that steer a simulated arm. It makes a movement while its key is held.
import { fill, h, onChange } from "./dom.js";
import { chip } from "./movements.js";

const KEYS = "1234567890qwertyuiop";
const ARROWS = { ArrowUp: "up", ArrowDown: "down", ArrowLeft: "left", ArrowRight: "right" };

function isTyping(target, key) {
  if (target.matches("input[type=checkbox]")) return false;
  return target.matches("input[type=range], input[type=radio], select")
    ? key in ARROWS
    : target.matches("input, textarea");
}

export class Steering {
  /** For each of up, down, left and right, the movement that its arrow key makes. */
  arrows = {};
  #movements = [];
  #pairs = [];
  #keyed = [];
  #held = new Map();
  #rows = new Map();
  #send;

  constructor(element, connection) {
    this.#send = onChange((steer) => connection.send({ steer }));
    const draw = onChange((movements, rest, looks) => this.#draw(element, movements, rest, looks));
    connection.on("status", ({ source, model }) => {
      const { movements, pairs, rest } = source ?? {};
      this.#pairs = (model?.joints.length && pairs) || [];
      draw(movements ?? [], rest, { classes: model?.classes ?? movements, rest: model?.rest ?? rest });
    });
    window.addEventListener("keydown", (event) => this.#press(event));
    window.addEventListener("keyup", (event) => this.#hold(event.code, null));
    window.addEventListener("blur", () => {
      for (const key of this.#held.keys()) this.#hold(key, null);
    });
  }

  #draw(element, movements, rest, looks) {
    this.#movements = movements;
    this.#keyed = movements.filter((name) => name !== rest).slice(0, KEYS.length);
    this.#rows = new Map(this.#keyed.map((name, index) => [name, this.#row(name, KEYS[index], looks)]));
    element.hidden = !movements.length;
    fill(element, h("h2", {}, "Hold a key to move"), h("ul", {}, [...this.#rows.values()]));
  }

  #row(name, key, looks) {
    const onpointerdown = (event) => {
      event.currentTarget.setPointerCapture(event.pointerId);
      this.#hold("pointer", name);
    };
    const onlostpointercapture = () => this.#hold("pointer", null);
    return h("li", { onpointerdown, onlostpointercapture }, h("kbd", {}, key), chip(name, looks));
  }

  #press(event) {
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    if (isTyping(event.target, event.key)) return;
    const movement = event.key in ARROWS ? this.arrows[ARROWS[event.key]] : this.#keyed[KEYS.indexOf(event.key)];
    if (!this.#movements.includes(movement)) return;
    event.preventDefault();
    if (!event.repeat) this.#hold(event.code, movement);
  }

  /** Keys held together make their simultaneous movement if the arm has it. Otherwise the last one counts. */
  #hold(key, movement) {
    if (!this.#held.delete(key) && !movement) return;
    if (movement) this.#held.set(key, movement);
    const held = [...this.#held.values()];
    const parts = (name) => name.split("+").sort().join("+");
    const known = [...this.#movements, ...this.#pairs];
    const made = known.find((name) => parts(name) === parts(held.join("+"))) ?? held.at(-1) ?? null;
    for (const [name, row] of this.#rows)
      row.classList.toggle("held", name === made || Boolean(made?.split("+").includes(name)));
    this.#send(made);
  }
}
