// The top bar's Stop button and its key, and what is shown on every page about the hand or scene being driven.
import { Connection } from "./connection.js";
import { fill, h, onChange } from "./dom.js";
import { banner, button } from "./widgets.js";

const FOLLOWS = "The hand follows";
const SILENT =
  "The hand is silent: it does not say where its fingers are, so it may be off, and is slow to let go. " +
  "Check its battery, its cable, and that its app has UART and byte stuffing on.";

/** What a run's output has said: the grips that it follows, and any trouble. */
export function newsOf(run) {
  const trouble = run.messages.findLast((text) => !text.startsWith(FOLLOWS));
  return {
    follows: run.messages.find((text) => text.startsWith(FOLLOWS)),
    trouble: trouble && run.name === "the hand" ? SILENT : trouble,
  };
}

export function mountStop(topbar, studio) {
  document.head.append(h("link", { rel: "stylesheet", href: new URL("stop.css", import.meta.url) }));
  const stop = () => Connection.current.stopDriving();
  const about = { type: "button", id: "stop", "aria-keyshortcuts": "Escape", onclick: stop };
  const control = h("button", about, "Stop", h("kbd", { "aria-hidden": "true" }, "Esc"));
  const doing = h("span", { role: "status" });
  const element = h("div", { class: "driving", hidden: true }, doing, control);
  const alerts = h("div", { id: "drive-alerts", role: "alert" });
  topbar.append(element);
  topbar.after(alerts);

  window.addEventListener("keydown", (event) => event.key === "Escape" && !event.repeat && stop(), true);
  // An open dialog takes every press, so one on the button is known by its place.
  const onPress = ({ clientX: x, clientY: y }) => {
    const { left, right, top, bottom } = control.getBoundingClientRect();
    if (!element.hidden && x >= left && x <= right && y >= top && y <= bottom) stop();
  };
  window.addEventListener("pointerdown", onPress, true);

  const draw = onChange((run, problem) => {
    const trouble = run && newsOf(run).trouble;
    element.hidden = !run;
    doing.textContent = run ? `${run.open ? "Driving" : "Connecting to"} ${run.name}` : "";
    fill(
      alerts,
      trouble && banner("problem", trouble),
      problem && banner("problem", `Driving has stopped. ${problem}`, button("Dismiss", stop, { kind: "quiet" })),
    );
  });
  studio.on("drive", ({ run, problem }) => draw(run, problem));
}
