// The Signal page: the person, the source, and each electrode's trace.
import { fill, h } from "../dom.js";
import { personCard } from "./signal/person.js";
import { sourceCard } from "./signal/source.js";
import { tracesPanel } from "./signal/traces.js";

export const styles = true;

export function mount(element, studio) {
  const choices = h("div", { class: "stack" }, personCard(studio), sourceCard(studio));
  fill(element, h("div", { class: "split" }, choices, tracesPanel(studio)));
}
