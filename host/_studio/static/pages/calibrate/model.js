// The choice of classifier, and how well the model did.
import { fill, h, onChange } from "../../dom.js";
import { button, card, field, figures, percent, toggle } from "../../widgets.js";

const TITLES = {
  lda: "LDA (recommended)",
  spatial: "Spatial Classifier",
  svm: "SVM ensemble",
  mlp: "Neural network (MLP)",
  cnn: "Neural network (CNN)",
};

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
    accuracy !== null && figures([["Accuracy on takes held out", percent(accuracy)]]),
  ];
}

export class ModelPanel {
  element;
  #studio;
  #method = h("select");
  #ring = toggle("Electrodes circle the arm", false, () => {});
  #outcome = h("div", { class: "stack", role: "status" });
  #train;
  #state;

  constructor(studio) {
    this.#studio = studio;
    this.#train = button("Train again", () => studio.call("calibrate/train", this.choice()));
    this.element = card("Model", field("Classifier or preset", this.#method), this.#ring, this.#train, this.#outcome);
    const redraw = onChange(() => this.#state && this.show(this.#state));
    studio.on("status", ({ revision }) => redraw(revision));
  }

  choice() {
    return { method: this.#method.value, ring: this.#ring.control.checked };
  }

  show(state) {
    if (!this.#method.length) {
      const group = (label, preset) =>
        h("optgroup", { label }, state.methods.filter((each) => each.preset === preset).map(option));
      fill(this.#method, group("Classifiers", false), group("As in a paper", true));
      [this.#method.value, this.#ring.control.checked] = [state.method, state.ring];
    }
    this.#state = state;
    const { model } = this.#studio.status;
    this.#train.hidden = state.movements.filter(({ saved }) => saved).length < 2;
    this.#train.textContent = model ? "Train again" : "Train on these takes";
    fill(this.#outcome, outcome(state, model));
  }
}
