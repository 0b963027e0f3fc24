// The cards of settings: each movement's, quicker against steadier, and the electrodes.
import { h, onChange } from "../../dom.js";
import { chip, colourOf, titleOf } from "../../movements.js";
import { card, percent } from "../../widgets.js";
import { onOff, slider } from "./controls.js";

const AS_TRAINED = { speed: 1, sensitivity: 1, enabled: true };
const NO_SENSITIVITY = "This model cannot take a sensitivity. Train it again on the Calibrate page for that.";

function onTuning(studio, draw) {
  const changed = onChange(draw);
  studio.on("status", ({ model }) => model && changed(model.tuning));
}

function movementRow(studio, name, model) {
  const title = titleOf(name);
  const set = (key) => (value) => studio.call("tune/movement", { name, [key]: value });
  const enabled = onOff(title, chip(name, model), set("enabled"));
  const speed = slider(`Speed of ${title}`, { min: 0.1, max: 2, step: 0.05 }, percent, set("speed"));
  const range = { min: 0.5, max: 2, step: 0.05 };
  const sensitivity = slider(`Sensitivity of ${title}`, range, percent, set("sensitivity"));
  const [bar, now] = [h("div", { style: { background: colourOf(name, model) } }), h("span")];
  const meter = h("div", { class: "meter", "aria-hidden": "true" }, h("div", { class: "track" }, bar), now);
  const cells = [speed.element, sensitivity.element].map((each) => h("td", {}, each));
  const element = h("tr", {}, h("th", { scope: "row" }, enabled.element, meter), cells);
  let on = true;
  onTuning(studio, ({ movements, takes_sensitivity }) => {
    const known = Object.hasOwn(movements, name);
    const own = known ? movements[name] : AS_TRAINED;
    on = own.enabled;
    enabled.show(on, known);
    speed.show(own.speed, known && on);
    sensitivity.show(own.sensitivity, known && on && takes_sensitivity);
  });
  const draw = onChange((share, text, moving) => {
    bar.style.transform = `scaleX(${share})`;
    now.textContent = text;
    element.classList.toggle("moving", moving);
  });
  let [speeds, heldBack, decoding] = [{}, null, false];
  const update = () => {
    const moving = decoding && Object.hasOwn(speeds, name);
    const still = on ? (decoding && heldBack === name ? "Unsure" : "") : "Off";
    draw(moving ? speeds[name] : 0, moving ? percent(speeds[name]) : still, moving);
  };
  studio.on("tune", (live) => {
    [speeds, heldBack] = [live.speeds, live.held_back];
    update();
  });
  studio.on("frame", (frame) => {
    decoding = Boolean(frame && studio.status.source?.connected);
    update();
  });
  studio.on("status", ({ source }) => {
    decoding &&= Boolean(source?.connected);
    update();
  });
  return element;
}

export function movementsCard(studio, model) {
  const titles = ["Movement and live speed", "Speed", "Sensitivity"].map((title) => h("th", { scope: "col" }, title));
  const rows = model.classes.filter((name) => name !== model.rest).map((name) => movementRow(studio, name, model));
  const note = h("p", { class: "muted note" });
  onTuning(studio, ({ steadiness, takes_sensitivity }) => {
    const usual = "100% is as calibrated. With more sensitivity, a gentler contraction starts the movement.";
    note.textContent = steadiness === null || takes_sensitivity ? usual : NO_SENSITIVITY;
  });
  const table = h("table", { class: "tunings" }, h("thead", {}, h("tr", {}, titles)), h("tbody", {}, rows));
  return card(null, table, note);
}

export function steadinessCard(studio, model) {
  const continuous = model.joints.length > 0;
  const step = continuous || model.step_s <= 0.05 ? 0.5 : 1;
  const words = (value) => {
    const waitMs = Math.round(Math.round((0.1 * value) / model.step_s) * model.step_s * 1000);
    const smoothing = value ? `Smoothing is ${percent(value)}` : "No smoothing";
    const wait = waitMs ? `Adds ${waitMs}\u00a0ms of delay` : "Adds no delay";
    return `${continuous ? smoothing : wait}${value === 1 ? ", as usual" : ""}.`;
  };
  const send = (value) => studio.call("tune/steadiness", { value });
  const control = slider("Quicker or steadier", { min: 0, max: 4, step }, words, send);
  control.element.prepend(h("small", {}, "Quicker"), h("small", {}, "Steadier"));
  control.element.classList.add("wide");
  onTuning(studio, ({ steadiness }) => control.show(steadiness ?? 1, steadiness !== null));
  return card("Response", control.element);
}

export function electrodesCard(studio, channels) {
  const switches = Array.from({ length: channels }, (_, channel) =>
    onOff(`Electrode ${channel + 1}`, `${channel + 1}`, (on) => studio.call("tune/electrode", { channel, on })),
  );
  const note = h("p", { class: "muted note" });
  let [tuning, troubled] = [null, []];
  const describe = () => {
    const { channels_off: off, most_channels_off: most } = tuning;
    const poor = troubled.filter((channel) => !off.includes(channel)).map((channel) => channel + 1);
    if (!most) note.textContent = "This model cannot do without an electrode.";
    else if (poor.length) note.textContent = `Poor signal on ${poor.join(", ")}. Check the contact first.`;
    else note.textContent = `Up to ${most} can be switched off.`;
  };
  onTuning(studio, (newest) => {
    tuning = newest;
    const { channels_off: off, most_channels_off: most } = tuning;
    for (const [channel, each] of switches.entries()) each.show(!off.includes(channel), most > 0);
    describe();
  });
  studio.on("quality", (quality) => {
    troubled = [...(quality?.channels ?? []).keys()].filter((channel) => quality.channels[channel]);
    describe();
  });
  const all = switches.map(({ element }) => element);
  return card("Electrodes", h("div", { class: "electrodes" }, all), note);
}
