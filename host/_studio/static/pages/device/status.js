// What a device says about itself, and what this computer has done to it.
import { h } from "../../dom.js";
import { banner, button, card, figures, table, toggle } from "../../widgets.js";

const ACTIONS = {
  push: "Pushed",
  calibration: "Pushed as the fallback",
  adapt: "Adapted",
  rollback: "Rolled back",
  pull: "Fetched from the device",
  unconfirmed: "Pushed, not confirmed",
};

export function shortId(id) {
  return id?.slice(0, 8) ?? "None";
}

function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function statusCard(studio, { status, simulated, address }) {
  const why = status.fault === "no_model" ? "it has no model yet. Push one." : status.why_at_rest;
  const state = h("span", { class: `badge ${why ? "warning" : "good"}` }, why ? "At rest" : "Deciding");
  const quiet = (label, action) => button(label, () => studio.call(action), { kind: "quiet" });
  const head = h(
    "div",
    { class: "row spread" },
    h("div", { class: "row" }, h("h2", {}, simulated ? "Simulated device" : address), state),
    h("div", { class: "row" }, quiet("Refresh", "device/refresh"), quiet("Disconnect", "device/leave")),
  );
  const note = status.on_trial ? ", on trial" : status.unsaved ? ", not yet saved" : "";
  const alone = toggle("Adapts by itself at home", status.adapting_alone, (on) =>
    studio.call("device/adapt_alone", { on }),
  );
  return card(
    null,
    head,
    h("p", { class: "muted" }, `Serial ${status.serial}, ${status.channels} channels at ${status.rate} Hz`),
    why && banner("warning", `It is at rest: ${why}`),
    status.event && banner("warning", `Its last mishap: ${status.event}.`),
    figures([
      [`Running model${note}`, h("span", { id: "running" }, shortId(status.model_id))],
      ["Fallback", shortId(status.calibration_id)],
      ["Worn", duration(status.use.worn_s)],
      ["Decisions", status.use.decisions.toLocaleString()],
    ]),
    status.model_id && alone,
  );
}

export function historyCard(studio, { history, status }) {
  const restore = (to) =>
    button("Restore", () => studio.call("device/rollback", { to }), {
      kind: "quiet",
      "aria-label": `Restore ${shortId(to)}`,
    });
  const rows = history.map(({ time, action, model_id }) => [
    new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }),
    ACTIONS[action] ?? action,
    shortId(model_id),
    model_id === status.model_id ? h("span", { class: "badge good" }, "Running") : restore(model_id),
  ]);
  const none = h("p", { class: "muted" }, "Each model that is pushed from this computer is kept and listed here.");
  return card("History", rows.length ? table(["When", "What", "Model", "State"], rows) : none);
}
