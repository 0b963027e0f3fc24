// What a device says about itself, and what this computer has done to it.
import { h } from "../../dom.js";
import { banner, button, card, field, figures, form, table, toggle } from "../../widgets.js";
import { send } from "./sending.js";

const ACTIONS = {
  push: "Pushed",
  calibration: "Pushed as the fallback",
  adapt: "Adapted",
  rollback: "Rolled back",
  pull: "Fetched from the device",
  unconfirmed: "Pushed, not confirmed",
};

export function shortId(id) {
  return id?.slice(0, 8) ?? "none";
}

function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

const when = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

function details(studio, { status, address, name }) {
  const input = h("input", { required: true, maxlength: 64, value: name, placeholder: "arm-07" });
  const naming = form(
    "Rename",
    () => studio.call("device/name", { name: input.value }),
    field("Device's name", input),
    { kind: "" },
  );
  const about = `Serial ${status.serial}, at ${address}. ${status.channels} electrodes, read ${status.rate} times a second.`;
  return h(
    "details",
    {},
    h("summary", {}, "Name and details"),
    h("div", { class: "stack" }, h("p", { class: "muted" }, about), naming),
  );
}

export function statusCard(studio, device) {
  const { status, simulated, name, wearer } = device;
  const why = status.fault === "no_model" ? "it has no model yet. Push one." : status.why_at_rest;
  const state = h("span", { class: `badge ${why ? "warning" : "good"}` }, why ? "At rest" : "Working");
  const quiet = (label, action) => button(label, () => studio.call(action), { kind: "quiet" });
  const head = h(
    "div",
    { class: "row spread" },
    h(
      "div",
      { class: "row" },
      h("h2", {}, name ?? (simulated ? "Simulated device" : "Unnamed device")),
      name && simulated && h("span", { class: "badge" }, "Simulated"),
      state,
    ),
    h("div", { class: "row" }, quiet("Refresh", "device/refresh"), quiet("Disconnect", "device/leave")),
  );
  return card(
    null,
    head,
    figures([
      ["Wearer", h("bdi", {}, wearer ?? "Nobody yet")],
      ["Battery", status.battery_mv === null ? "Not measured" : `${(status.battery_mv / 1000).toFixed(2)} V`],
      ["Firmware", status.firmware_version ?? `myoloop ${status.library_version}`],
      ["Link", status.encrypted ? "Encrypted" : "Not encrypted"],
    ]),
    !status.encrypted && banner("warning", "Others could read what crosses this link. Update the device's firmware."),
    why && banner("warning", `It is at rest: ${why}`),
    status.event && banner("warning", `Its last mishap: ${status.event}.`),
    details(studio, device),
  );
}

export function useCard(studio, { status, collected_ms }) {
  const alone = toggle("Adapts by itself at home", status.adapting_alone, (on) =>
    studio.call("device/adapt_alone", { on }),
  );
  return card(
    null,
    h(
      "div",
      { class: "row spread" },
      h("h2", {}, "Use at home"),
      button("Collect use", () => studio.call("device/collect")),
    ),
    figures([
      ["Worn in all", duration(status.use.worn_s)],
      ["Last collected", collected_ms ? when(collected_ms) : "Never"],
    ]),
    status.model_id && alone,
  );
}

export function historyCard(studio, { history, status }) {
  const restore = (to) =>
    button("Restore", () => send(studio, "device/rollback", { to }), {
      kind: "quiet",
      "aria-label": `Restore ${shortId(to)}`,
    });
  const rows = history.map(({ time, action, model_id, person, simulated }) => [
    when(time),
    ACTIONS[action] ?? action,
    [h("bdi", {}, person ?? "Not named"), " ", simulated && h("span", { class: "badge" }, "Simulated arm")],
    shortId(model_id),
    model_id === status.model_id ? h("span", { class: "badge good" }, "Running") : restore(model_id),
  ]);
  const note = status.on_trial ? ", on trial" : status.unsaved ? ", not yet saved" : "";
  const now = h(
    "p",
    { class: "muted" },
    "A version is a code that changes whenever a model learns or is tuned. The device runs ",
    h("span", { id: "running" }, shortId(status.model_id)),
    `${note}, and its fallback is ${shortId(status.calibration_id)}.`,
  );
  const none = h("p", { class: "muted" }, "Each model that is pushed from this computer is kept and listed here.");
  return card(
    "History",
    status.model_id && now,
    rows.length ? table(["When", "What", "Whose", "Version", "State"], rows) : none,
  );
}
