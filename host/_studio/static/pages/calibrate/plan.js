// The movements with their takes, and the controls that record them.
import { fill, h } from "../../dom.js";
import { chip, colourOf, spelling, titleOf } from "../../movements.js";
import { picture } from "../../pictures.js";
import { button, card, field, form, percent } from "../../widgets.js";
import { mayReplace } from "./asking.js";
import { pairsTile } from "./pairs.js";
import { Positions } from "./positions.js";
import { gradeOf } from "./verdict.js";

const partsOf = (name, { classes }) => (classes.includes(name) ? [name] : name.split("+"));
const number = (min, max, step, value) => h("input", { type: "number", required: true, min, max, step, value });

export class Plan {
  tiles = h("ul", { class: "tiles", "aria-label": "Movements" });
  controls;
  #studio;
  #choice;
  #state;
  #added = []; // Not yet recorded, so they can still be removed.
  #inputs = { repetitions: number(1, 100, 1), hold: number(0.5, 60, 0.5), countdown: number(0, 60, 1, 3) };
  #name = h("input", { required: true, maxlength: 64, list: "suggested", autocomplete: "off" });
  #suggested = h("datalist", { id: "suggested" });
  #adder = h("li", { class: "card adder" });
  #pairs;
  #positions = new Positions(() => this.#count());
  #stage = h("select", { onchange: () => this.#followSchedule() });
  schedule = field("The Reviewer's schedule", this.#stage, "It sets the movements to record, as in that paper.");
  #start;
  #restart;

  /** `choice()` gives the settings for the training that follows a change. `sound` is the switch for the cues. */
  constructor(studio, choice, sound) {
    [this.#studio, this.#choice] = [studio, choice];
    this.#pairs = pairsTile(studio, (pairs) => {
      this.#added = [...new Set([...this.#added, ...pairs])];
      this.draw();
    });
    const { repetitions, hold, countdown } = this.#inputs;
    const fields = [field("Takes", repetitions), field("Hold, s", hold), field("Rest, s", countdown)];
    const start = () => this.#record({ add: this.#added, positions: this.#positions.chosen() });
    const settings = [h("div", { class: "row fields" }, fields), this.#positions.element, sound];
    const timing = form("Record", start, settings, { layout: "stack" });
    this.#start = timing.querySelector("button");
    this.#restart = button("Start again", () => this.#startAgain(), { kind: "quiet" });
    this.controls = card(null, h("div", { class: "row spread" }, h("h2", {}, "Recording"), this.#restart), timing);
    repetitions.addEventListener("input", () => this.#count());
    const adding = [field("Another movement", this.#name), this.#suggested];
    fill(
      this.#adder,
      form("Add", () => this.#add(), adding, { kind: "", layout: "stack" }),
    );
  }

  /** Only a movement that is redone or new can be taught. Any other take ends in a new model. */
  async #record(which) {
    const known = this.#state.known.map(spelling);
    const isNew = (name) => !known.includes(spelling(name));
    const taught =
      this.#choice().keep && (which.redo || this.#names().every((name) => isNew(name) || !this.#left(name)));
    if (!taught && !(await mayReplace(this.#studio, "Record, and train a new model?", "Record"))) return;
    const timing = Object.fromEntries(Object.entries(this.#inputs).map(([key, input]) => [key, input.valueAsNumber]));
    return this.#studio.call("calibrate/record", { ...this.#choice(), ...timing, ...which });
  }

  /** The model's colours, if it has these movements. */
  looks() {
    const { model } = this.#studio.status;
    const classes = this.#names();
    if (model && classes.every((name) => partsOf(name, model).every((part) => model.classes.includes(part))))
      return model;
    const { rest, schedule } = this.#state;
    return { classes, rest: classes.includes(rest) ? rest : (schedule[0]?.movements[0] ?? rest) };
  }

  focus() {
    (this.#start.disabled ? this.#restart : this.#start).focus();
  }

  show(state) {
    const before = this.#state;
    this.#state = state;
    const planned = state.movements.map(({ name }) => spelling(name));
    if (!planned.length && (!before || before.movements.length || before.blocked)) this.#added = [...state.first];
    this.#added = state.blocked ? [] : this.#added.filter((name) => !planned.includes(spelling(name)));
    if (!before) [this.#inputs.repetitions.value, this.#inputs.hold.value] = [state.repetitions, state.hold_s];
    this.#positions.show(state);
    this.draw();
  }

  #followSchedule() {
    const planned = this.#state.movements.map(({ name }) => name);
    const stage = this.#state.schedule[this.#stage.value];
    const wanted = stage?.movements ?? (planned.length ? [] : this.#state.first);
    this.#added = wanted.filter((name) => !planned.includes(name));
    if (stage) this.#positions.turn(true);
    this.draw();
  }

  /** A stage can be chosen if it has all the movements that are in the calibration already. */
  #drawSchedule() {
    const [{ schedule, movements: planned, blocked }, names] = [this.#state, this.#names()];
    const stages = schedule.map(({ first, last, movements }, value) => {
      const selected = names.length === movements.length && names.every((name) => movements.includes(name));
      const disabled = !planned.every(({ name }) => movements.includes(name));
      const text = `Sessions ${first}-${last}: ${disabled ? "start again" : `${movements.length} movements`}`;
      return h("option", { value, selected, disabled }, text);
    });
    fill(this.#stage, h("option", { value: "" }, "Not followed"), stages);
    this.schedule.hidden = !schedule.length || Boolean(blocked);
  }

  async #startAgain() {
    const text =
      "Every movement is then recorded anew. The old takes stay on disk, and the old model in use till then.";
    if (await mayReplace(this.#studio, "Start a new calibration?", "Start again", text))
      await this.#studio.call("calibrate/restart");
  }

  async #remove(name, saved) {
    if (this.#added.includes(name)) {
      this.#added = this.#added.filter((each) => each !== name && !each.split("+").includes(name));
      this.draw();
      return;
    }
    const text = saved ? "The model is trained again without it. Its takes stay on disk." : null;
    if (await mayReplace(this.#studio, `Remove ${titleOf(name)}?`, "Remove", text)) {
      await this.#studio.call("calibrate/remove", { movement: name, ...this.#choice() });
    }
  }

  #names() {
    return [...this.#state.movements.map(({ name }) => name), ...this.#added];
  }

  #add() {
    const typed = this.#name.value.trim();
    const name = this.#state.suggested.find((each) => spelling(each) === spelling(typed)) ?? typed;
    const listed = this.#names().some((each) => spelling(each) === spelling(name));
    if (listed) this.#studio.toast(`${titleOf(name)} is listed already.`);
    else if (name) this.#added.push(name);
    this.#name.value = "";
    this.draw();
    this.#name.focus();
  }

  /** How many takes of a movement are still to record. */
  #left(name) {
    const wanted = this.#inputs.repetitions.valueAsNumber || 0;
    const counts = this.#state.movements.find((each) => each.name === name)?.saved_by_position ?? [];
    return counts.reduce(
      (left, count) => left - Math.min(count, wanted),
      wanted * (this.#positions.chosen().length || 1),
    );
  }

  #count() {
    const saved = this.#state.movements.some((each) => each.saved);
    const left = this.#names().reduce((sum, name) => sum + this.#left(name), 0);
    const takes = `${left} ${saved ? "more " : ""}take${left === 1 ? "" : "s"}`;
    this.#start.textContent = left || !saved ? `Record ${takes}` : "All takes are recorded";
    this.#start.disabled = !left;
  }

  draw() {
    const { movements, suggested, blocked } = this.#state;
    const looks = this.looks();
    const unused = suggested.filter((name) => !this.#names().includes(name));
    fill(
      this.#suggested,
      unused.map((name) => h("option", { value: titleOf(name) })),
    );
    const focused = this.tiles.contains(document.activeElement) && document.activeElement;
    const all = [...movements, ...this.#added.map((name) => ({ name, saved: 0, warnings: [] }))];
    fill(
      this.tiles,
      all.map((movement) => this.#tile(movement, looks)),
      !blocked && [this.#adder, this.#pairs.element],
    );
    const same = [...this.tiles.querySelectorAll("button")].find((each) => each.ariaLabel === focused.ariaLabel);
    if (focused) (focused.isConnected ? focused : same)?.focus();
    this.#restart.hidden = !movements.length && !blocked;
    this.#drawSchedule();
    this.#pairs.offer(this.#choice().continuous && !blocked ? this.#names() : null);
    this.#count();
  }

  #tile({ name, saved, warnings }, looks) {
    const { repetitions, positions, review } = this.#state;
    const planned = repetitions * (positions.length || 1);
    const accuracy = review && Object.hasOwn(review.each, name) ? review.each[name] : null;
    const takes = saved ? `${saved} of ${planned} takes` : "Not recorded";
    const act = (verb, label, action) =>
      button(label, action, { kind: "quiet", "aria-label": `${verb} ${titleOf(name)}` });
    const remove = name !== looks.rest && act("Remove", "\u00d7", () => this.#remove(name, saved));
    const tone = warnings.length ? "warning" : saved === planned ? "good" : "";
    return h(
      "li",
      { class: "card" },
      h("header", {}, h("h3", {}, chip(name, looks)), remove),
      picture(name, colourOf(name, looks)),
      accuracy !== null && h("p", { class: `recognised ${gradeOf(accuracy).tone}` }, `${percent(accuracy)} recognised`),
      warnings.map((text) => h("p", { class: "doubt" }, text)),
      h(
        "div",
        { class: "row spread" },
        h("span", { class: `badge ${tone}` }, takes),
        saved > 0
          ? act("Redo", "Redo", () => this.#record({ redo: name }))
          : this.#choice().keep && act("Teach", "Teach", () => this.#record({ redo: name, add: this.#added })),
      ),
    );
  }
}
