// Choosing what to drive. Stop is in the top bar, since driving goes on across pages.
import { TAB } from "../../connection.js";
import { fill, h, onChange } from "../../dom.js";
import { newsOf } from "../../stop.js";
import { card, confirmed, field, form, select } from "../../widgets.js";

const KINDS = { hand: "Ability Hand", udp: "Scene, by UDP", libemg: "LibEMG program, by UDP" };

export function driveCard(studio) {
  const remembered = (key, usual) => sessionStorage.getItem(`drive-${key}`) ?? usual;
  const text = (more) => h("input", { autocomplete: "off", spellcheck: "false", ...more });
  const [place, grips] = [text({ required: true }), text({ value: remembered("grips", "") })];
  const [placeField, gripsField] = [field("", place), field("File of grips, if the usual ones do not suit", grips)];
  const more = h("details", { open: Boolean(grips.value) }, h("summary", {}, "Other grips"), gripsField);
  const choose = (chosen) => {
    const isHand = chosen === "hand";
    placeField.firstChild.textContent = isHand ? "Serial port" : "Port, or host:port";
    place.placeholder = isHand ? "COM3 or /dev/ttyUSB0" : "";
    place.value = remembered(chosen, isHand ? "" : "12346");
    more.hidden = !isHand;
  };
  const kind = select(KINDS, remembered("kind", "hand"), choose);
  choose(kind.value);

  let stops;
  async function drive() {
    const kept = { kind: kind.value, [kind.value]: place.value, grips: grips.value };
    for (const [key, value] of Object.entries(kept)) sessionStorage.setItem(`drive-${key}`, value);
    const ask = (agreed) =>
      studio.call("tune/drive", { kind: kind.value, place: place.value, grips: grips.value, tab: TAB, stops, agreed });
    let question = await ask();
    while (question && (await confirmed("Drive real hardware?", question, "Drive anyway"))) {
      question = await ask(question);
    }
  }
  const chooser = form("Drive", drive, [field("Output", kind), placeField, more], { layout: "stack" });
  const running = h("div", { class: "stack" });
  const draw = onChange((run) => {
    [chooser.hidden, running.hidden] = [Boolean(run), !run];
    if (!run) return;
    const lead = run.open ? `Driving ${run.name}` : `Connecting to ${run.name}…`;
    const where = run.tab === TAB ? "this tab" : "the tab that began it";
    fill(
      running,
      h("p", {}, h("strong", {}, lead)),
      newsOf(run).follows && h("p", {}, newsOf(run).follows.replaceAll("_", " ")),
      h("p", { class: "muted" }, `It goes on across pages, until you press Stop or Esc, or close ${where}.`),
    );
  });
  studio.on("drive", (state) => {
    stops = state.stops;
    draw(state.run);
  });
  return card("Drive a hand or scene", chooser, running);
}
