// Measures as text. One that could not be taken is null.
import { percent } from "../../widgets.js";

export function amount(value, digits, unit = "") {
  return value === null || value === undefined ? "none" : `${value.toFixed(digits)} ${unit}`.trim();
}

export function clock(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  return `${Math.floor(whole / 60)}:${`${whole % 60}`.padStart(2, "0")}`;
}

export function when(started) {
  return started ? new Date(started).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }) : "Unknown";
}

export function completionMeasures(figures) {
  return [
    ["Completion rate", percent(figures.completion_rate)],
    ["Completion time", amount(figures.completion_time_s, 1, "s")],
  ];
}

export function fittsMeasures(figures) {
  return [
    ["Throughput", amount(figures.throughput, 2, "bit/s")],
    ...completionMeasures(figures),
    ["Path efficiency", percent(figures.path_efficiency)],
    ["Overshoots per target", amount(figures.overshoots, 2)],
  ];
}
