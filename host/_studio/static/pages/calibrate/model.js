// The choice of control and classifier.
import { fill, h } from "../../dom.js";
import { button, card, field, select, toggle } from "../../widgets.js";
import { mayReplace } from "./asking.js";

const TITLES = {
  lda: "Linear, LDA (recommended)",
  spatial: "Spatial Classifier",
  svm: "SVM ensemble",
  mlp: "Neural network (MLP)",
  cnn: "Neural network (CNN)",
  "continuous-mixture": "Mixture (recommended)",
  "continuous-linear": "Linear",
  "continuous-mlp": "Neural network (MLP)",
};

const KEEP_HINT = "A movement that is redone or added is then taught to this model. More takes make a new one.";
const METHOD_HINT = "How the model tells movements apart. A preset repeats a paper's settings.";
const REGRESSOR_HINT = "How the model turns signal into the speed of each joint.";
const USUAL = ["lda", "continuous-mixture"];

function option({ name, available }) {
  const title = TITLES[name] ?? name[0].toUpperCase() + name.slice(1).replaceAll("-", " ");
  return h("option", { value: name, disabled: !available }, available ? title : `${title}: needs torch`);
}

export class ModelPanel {
  element;
  #studio;
  #control = select({ discrete: "One movement at a time", continuous: "Continuous: joints at once" });
  #method = h("select");
  #regressor = h("select");
  #fields = [
    field("Classifier or preset", this.#method, METHOD_HINT),
    field("Regressor", this.#regressor, REGRESSOR_HINT),
  ];
  #ring = toggle("Electrodes circle the arm", false, () => {});
  #keep = toggle("Keep what it has learned", false, () => this.#changed());
  #keeping = h("div", {}, this.#keep, h("small", { class: "muted" }, KEEP_HINT));
  #changed;
  #research = h("details", { class: "card research" });
  #train;
  #state;

  /** `changed()` follows a change of the choice. */
  constructor(studio, changed) {
    [this.#studio, this.#changed] = [studio, changed];
    this.#train = button("Train again", async () => {
      if (await mayReplace(studio, "Train a new model?", "Train again"))
        await studio.call("calibrate/train", this.choice());
    });
    this.element = card("Model", field("Control", this.#control), this.#ring, this.#keeping, this.#train);
    for (const control of [this.#control, this.#method, this.#regressor, this.#ring]) {
      control.addEventListener("change", () => {
        this.show(this.#state);
        changed();
      });
    }
  }

  /** The papers' methods, and `more` of their kind, folded away. */
  research(more) {
    return fill(this.#research, h("summary", {}, "Research"), h("div", { class: "stack" }, this.#fields, more));
  }

  choice() {
    const continuous = this.#control.value === "continuous";
    return {
      method: (continuous ? this.#regressor : this.#method).value,
      ring: this.#ring.control.checked,
      keep: !this.#keeping.hidden && this.#keep.control.checked,
      continuous,
    };
  }

  show(state) {
    if (!this.#method.length) {
      const group = (label, preset) =>
        h(
          "optgroup",
          { label },
          state.methods.filter((each) => each.preset === preset && !each.continuous).map(option),
        );
      fill(this.#method, group("Classifiers", false), group("As in a paper", true));
      const regressors = state.methods.filter((each) => each.continuous);
      fill(this.#regressor, regressors.map(option));
      const continuous = regressors.some(({ name }) => name === state.method);
      (continuous ? this.#regressor : this.#method).value = state.method;
      [this.#control.value, this.#ring.control.checked] = [continuous ? "continuous" : "discrete", state.ring];
      this.#research.open = !USUAL.includes(state.method);
    }
    const { continuous, method, ring } = this.choice();
    this.#keeping.hidden = !state.teachable || method !== state.method || ring !== state.ring;
    if (state.learned !== this.#state?.learned) this.#keep.control.checked = state.learned;
    [this.#fields[0].hidden, this.#fields[1].hidden] = [continuous, !continuous];
    this.#state = state;
    const { model } = this.#studio.status;
    this.#train.hidden = state.movements.filter(({ saved }) => saved).length < 2;
    this.#train.textContent = model ? "Train again" : "Train on these takes";
  }
}
