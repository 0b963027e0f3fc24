// The choice of control and classifier, and how well the model did.
import { fill, h, onChange } from "../../dom.js";
import { titleOf } from "../../movements.js";
import { button, card, field, figures, percent, select, toggle } from "../../widgets.js";

const TITLES = {
  lda: "LDA (recommended)",
  spatial: "Spatial Classifier",
  svm: "SVM ensemble",
  mlp: "Neural network (MLP)",
  cnn: "Neural network (CNN)",
  "continuous-mixture": "Mixture (recommended)",
  "continuous-linear": "Linear",
  "continuous-mlp": "Neural network (MLP)",
};

const KEEP_HINT = "A movement that is redone or added is then taught to this model.";

function option({ name, available }) {
  const title = TITLES[name] ?? name[0].toUpperCase() + name.slice(1).replaceAll("-", " ");
  return h("option", { value: name, disabled: !available }, available ? title : `${title}: needs torch`);
}

function outcome({ training, review }, model) {
  if (training !== null) {
    return [h("p", {}, "Training the model"), h("progress", { value: training || null, "aria-label": "Training" })];
  }
  if (!model) return h("p", { class: "muted" }, "It is trained as soon as all takes are recorded.");
  const ready = h("span", { class: "badge good" }, "Model ready");
  const accuracy = review?.accuracy ?? null;
  return [
    h("div", { class: "row spread" }, ready, h("span", { class: "muted" }, model.id.slice(0, 8))),
    model.directions.map((names, k) => h("p", { class: "muted" }, `Joint ${k + 1}: ${names.map(titleOf).join(" / ")}`)),
    accuracy !== null && figures([["Accuracy on takes held out", percent(accuracy)]]),
    Number.isFinite(review?.r2) && figures([["R\u00b2 of the joints, held out", review.r2.toFixed(2)]]),
  ];
}

export class ModelPanel {
  element;
  #studio;
  #control = select({ discrete: "One movement at a time", continuous: "Continuous: joints at once" });
  #method = h("select");
  #regressor = h("select");
  #fields = [field("Classifier or preset", this.#method), field("Regressor", this.#regressor)];
  #ring = toggle("Electrodes circle the arm", false, () => {});
  #keep = toggle("Keep what it has learned", false, () => this.#changed());
  #keeping = h("div", {}, this.#keep, h("small", { class: "muted" }, KEEP_HINT));
  #changed;
  #outcome = h("div", { class: "stack", role: "status" });
  #train;
  #state;

  /** `changed()` follows a change of the choice. */
  constructor(studio, changed) {
    [this.#studio, this.#changed] = [studio, changed];
    this.#train = button("Train again", () => studio.call("calibrate/train", this.choice()));
    const settings = [field("Control", this.#control), this.#fields, this.#ring];
    this.element = card("Model", settings, this.#keeping, this.#train, this.#outcome);
    for (const control of [this.#control, this.#method, this.#regressor, this.#ring]) {
      control.addEventListener("change", () => {
        this.show(this.#state);
        changed();
      });
    }
    const redraw = onChange(() => this.#state && this.show(this.#state));
    studio.on("status", ({ revision }) => redraw(revision));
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
    }
    const { continuous, method, ring } = this.choice();
    this.#keeping.hidden = !state.teachable || method !== state.method || ring !== state.ring;
    if (state.learned !== this.#state?.learned) this.#keep.control.checked = state.learned;
    [this.#fields[0].hidden, this.#fields[1].hidden] = [continuous, !continuous];
    this.#state = state;
    const { model } = this.#studio.status;
    this.#train.hidden = state.movements.filter(({ saved }) => saved).length < 2;
    this.#train.textContent = model ? "Train again" : "Train on these takes";
    fill(this.#outcome, outcome(state, model));
  }
}
