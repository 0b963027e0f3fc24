// Controls whose value lives in the model. They show the user's while that is on its way, and then the model's.
import { h } from "../../dom.js";
import { toggle } from "../../widgets.js";

const PAUSE_MS = 100;
const SETTLE_MS = 400;

/** Sends only the newest value, one at a time. A value that is refused gives way to the model's. */
function linked(send, draw) {
  let [stored, wanted, sending, timer] = [undefined, undefined, false, null];
  async function set(value) {
    wanted = value;
    draw(value);
    if (sending) return;
    sending = true;
    clearTimeout(timer);
    for (let sent; sent !== wanted; ) {
      sent = wanted;
      await send(sent).catch(() => {}); // The frame has shown why.
      await new Promise((done) => setTimeout(done, PAUSE_MS));
    }
    sending = false;
    timer = setTimeout(() => {
      wanted = undefined;
      draw(stored);
    }, SETTLE_MS);
  }
  const show = (value) => {
    stored = value;
    if (wanted === undefined) draw(value);
  };
  return { set, show };
}

/** `range` has min, max and step, and `words(value)` is what stands beside it. */
export function slider(label, range, words, send) {
  const input = h("input", { type: "range", "aria-label": label, ...range });
  const text = h("span", { "aria-hidden": "true" });
  const link = linked(send, (value) => {
    input.value = value;
    text.textContent = input.ariaValueText = words(value);
  });
  input.addEventListener("input", () => link.set(input.valueAsNumber));
  const show = (value, possible) => {
    input.disabled = !possible;
    link.show(value);
  };
  return { element: h("div", { class: "slider" }, input, text), show };
}

export function onOff(label, shown, send) {
  const element = toggle(shown, true, (on) => link.set(on));
  const box = element.control;
  box.ariaLabel = label;
  const link = linked(send, (on) => {
    box.checked = on;
  });
  const show = (on, possible) => {
    box.disabled = !possible;
    link.show(on);
  };
  return { element, show };
}
