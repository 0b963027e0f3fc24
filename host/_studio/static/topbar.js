// Who is here, where the signal comes from, what is being decoded, and whether the model adapts.
import { fill, h, onChange } from "./dom.js";
import { chip } from "./movements.js";
import { mountStop } from "./stop.js";
import { toggle } from "./widgets.js";

export function mountTopbar(element, studio) {
  const [person, source, decision] = [h("dd"), h("dd"), h("dd", { id: "decision" })];
  const item = (name, value) => h("div", {}, h("dt", {}, name), value);
  const adapt = toggle("Adapt", false, (on) => studio.call("session/adapt", { on }));
  const updates = h("small", { class: "muted" });
  const summary = h("dl", {}, item("Person", person), item("Source", source), item("Decoded", decision));
  fill(element, summary, h("div", { class: "adaptation" }, adapt, updates));
  mountStop(element.closest(".topbar"), studio);

  const showDecision = onChange((label, classes, rest) => {
    fill(decision, label && classes ? chip(label, { classes, rest }) : "None");
  });
  let frame;
  const draw = () => {
    const { model, source } = studio.status ?? {};
    showDecision(
      source?.connected && frame && (model?.positions ? "Positions" : frame.label),
      model?.classes,
      model?.rest,
    );
  };
  studio.on("status", (status) => {
    person.textContent = status.person?.name ?? "None";
    source.textContent = status.source?.name ?? "None";
    decision.classList.toggle("joints", Boolean(status.model?.directions.length));
    adapt.control.checked = status.adapting;
    adapt.control.disabled = !status.model;
    updates.textContent = status.adapting ? `${status.updates} update${status.updates === 1 ? "" : "s"}` : "";
    draw();
  });
  studio.on("frame", (newest) => {
    frame = newest;
    draw();
  });
}
