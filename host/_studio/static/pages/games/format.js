// Measures as text, with the titles and units of the host's registry. One that could not be taken is null.
const answer = await fetch(new URL("../../../api/session/measures", import.meta.url), { method: "POST" });
const MEASURES = (await answer.json()).value;

export function written(name, value) {
  if (value === null || value === undefined) return "none";
  const { unit, digits } = MEASURES[name];
  if (unit === "%") return `${(100 * value).toFixed(digits)}%`;
  return `${value.toFixed(digits ?? (Number.isInteger(value) ? 0 : 2))} ${unit}`.trim();
}

export function clock(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  return `${Math.floor(whole / 60)}:${`${whole % 60}`.padStart(2, "0")}`;
}

export function when(started) {
  return started ? new Date(started).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }) : "Unknown";
}

/** A [title, text, meaning] for each of the named `figures`. */
export function titled(figures, ...names) {
  return names.map((name) => [MEASURES[name].title, written(name, figures[name]), MEASURES[name].meaning]);
}

export function fittsMeasures(figures) {
  return titled(figures, "completion_rate", "completion_time_s", "path_efficiency", "throughput", "overshoots");
}
