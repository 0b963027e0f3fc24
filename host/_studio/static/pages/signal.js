// The Signal page: the source, and each electrode's trace.
import { fill, h } from "../dom.js";
import { rememberedCard, sourceCard } from "./signal/source.js";
import { tracesPanel } from "./signal/traces.js";

export const styles = true;
export const help =
  "Connect the person's sensor, or the synthetic arm to try the studio without one. " +
  "Each electrode should read Good, and its trace should grow when the person contracts. " +
  "If not, the page says what to check.";

export function mount(element, studio) {
  const remembered = rememberedCard(studio);
  const choices = h("div", { class: "stack" }, remembered.element, sourceCard(studio, remembered.refresh));
  fill(element, h("div", { class: "split" }, choices, tracesPanel(studio)));
}
