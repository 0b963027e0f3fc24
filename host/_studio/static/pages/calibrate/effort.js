// The meter of effort: a bar over the zone of rest and the zone of the earlier holds.
import { h } from "../../dom.js";

function adviceFor({ level, rest, aim }, relaxing) {
  if (relaxing && rest === null) return ["Let the arm go loose", "info"];
  if (relaxing) return level <= rest ? ["Relaxed", "good"] : ["Relax more", "warning"];
  if (level <= (aim?.[0] ?? rest ?? 0)) return ["A little more", "warning"];
  if (!aim) return ["Moderate, and steady", "info"];
  return level > aim[1] ? ["A little less", "warning"] : ["Just right", "good"];
}

export function effortMeter() {
  const [restZone, aimZone, bar] = ["rest", "aim", "level"].map((name) => h("div", { class: name }));
  const [advice, restLabel, aimLabel] = [
    h("strong"),
    h("span", {}, "Rest"),
    h("span", { class: "earlier" }, "Earlier holds"),
  ];
  const range = { "aria-valuemin": 0, "aria-valuemax": 100, "aria-valuenow": 0 };
  const track = h("div", { class: "track", role: "meter", "aria-label": "Effort", ...range }, restZone, aimZone, bar);
  const element = h(
    "div",
    {},
    h("div", { class: "row spread" }, h("span", {}, "Effort"), advice),
    track,
    h("div", { class: "legend" }, restLabel, aimLabel),
  );

  function place(zone, label, span) {
    zone.hidden = label.hidden = !span;
    if (span) Object.assign(zone.style, { left: `${100 * span[0]}%`, width: `${100 * (span[1] - span[0])}%` });
  }

  function show(effort, relaxing) {
    const [words, tone] = adviceFor(effort, relaxing);
    place(restZone, restLabel, effort.rest !== null && [0, effort.rest]);
    place(aimZone, aimLabel, effort.aim);
    bar.style.scale = `${effort.level} 1`;
    element.className = `effort ${tone}`;
    advice.textContent = track.ariaValueText = words;
    track.ariaValueNow = Math.round(100 * effort.level);
  }
  return { element, show };
}
