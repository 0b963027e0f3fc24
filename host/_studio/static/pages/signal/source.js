import { fill, h, onChange } from "../../dom.js";
import { button, card, field, form, select } from "../../widgets.js";

const KINDS = { synthetic: "Synthetic arm", sensor: "Sensor", replay: "Replayed person" };
const CYTON = "For EMG from a Cyton, use brainflow:cyton,serial_port=COM3,bipolar";

function search(studio, address) {
  const results = h("div", { class: "stack found", role: "status" });
  const look = async () => {
    fill(results, h("p", { class: "muted" }, "Looking for a few seconds."));
    const { found, failures } = await studio.call("signal/search");
    const choose = (text) => {
      address.value = text;
      address.form.requestSubmit();
    };
    const choices = Object.entries(found).map(([text, about]) => button(`${text}, ${about}`, () => choose(text)));
    const why = failures.map((text) => h("p", {}, text));
    fill(
      results,
      choices.length ? choices : h("p", {}, "None is in reach. Switch it on, or type its address."),
      why.length > 0 && h("details", { class: "muted" }, h("summary", {}, "Not searched"), why),
    );
  };
  return [button("Find sensors in reach", look), results];
}

/** Offers the person's last source while another, or none, is connected. Returns the element, and `refresh()`. */
export function rememberedCard(studio) {
  const element = card(null);
  element.hidden = true;
  const refresh = async () => {
    const last = await studio.call("signal/remembered");
    const { person } = studio.status;
    element.hidden = Boolean(person) && (!last || last.connected);
    if (!person) {
      const choose = button("Choose a person", () => studio.go("person"));
      fill(element, h("p", { class: "muted" }, "Nobody is chosen. You can still look at the signal."), choose);
    } else if (last) {
      const again = async () => {
        await studio.call("signal/connect", last);
        await refresh();
      };
      const where = last.address || last.folder;
      fill(
        element,
        h("h2", {}, "Last time"),
        h("p", {}, KINDS[last.kind], where ? `: ${where}` : null),
        button("Use it again", again, { kind: "primary" }),
      );
    }
  };
  const follow = onChange(refresh);
  studio.on("status", ({ person, source }) => follow(person?.number, source?.name));
  return { element, refresh };
}

export function sourceCard(studio, onConnected) {
  const address = h("input", { required: true, placeholder: "myo, serial:PORT, lsl:NAME", spellcheck: "false" });
  const folder = h("input", { required: true, spellcheck: "false" });
  const pattern = h("input", { placeholder: "Automatic", spellcheck: "false", title: "Such as x_{rep}_{class}.txt" });
  const names = h("input", { placeholder: "Optional: rest, open, close", spellcheck: "false" });
  const rate = h("input", { type: "number", min: 1, max: 100000, step: "any", placeholder: "Automatic" });
  const hertz = () => field("Rate in Hz", rate);
  const fields = {
    synthetic: () => h("p", { class: "muted" }, "A made-up forearm under eight electrodes, steered with the keys."),
    sensor: () => [search(studio, address), field("Address", address), h("p", { class: "muted" }, CYTON), hertz()],
    replay: () => [
      field("Folder of one person's recordings", folder),
      h("div", { class: "row fields" }, hertz(), field("Name pattern", pattern)),
      field("Names for movements 0, 1, 2", names),
    ],
  };
  const details = h("div", { class: "stack" });
  const kind = select(KINDS, studio.status.source?.kind, (chosen) => fill(details, fields[chosen]()));
  fill(details, fields[kind.value]());
  const connect = async () => {
    await studio.call("signal/connect", {
      kind: kind.value,
      address: address.value,
      folder: folder.value,
      pattern: pattern.value,
      names: names.value,
      rate: rate.value ? rate.valueAsNumber : null,
    });
    // Out of the fields, so that the number keys steer.
    choices.querySelector("[type=submit]").focus();
    await onConnected();
  };
  const choices = form("Connect", connect, [field("Kind", kind), details], { layout: "stack" });
  return card("Source", choices);
}
