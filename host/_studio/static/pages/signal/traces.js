import { fill, h, onChange, theme } from "../../dom.js";
import { banner, button, card, emptyState } from "../../widgets.js";

const TROUBLES = { missing: "Gaps", flat: "No contact", railed: "Too strong", humming: "Mains hum", noisy: "Noisy" };
// All channels share a scale, which follows a peak at once and lets go slowly.
const FADE = 0.998;

/** A colour of the theme, as the four bytes of a pixel. */
function pixel(name) {
  const bytes = `${theme(name)}ff`.match(/\w\w/g).map((pair) => Number.parseInt(pair, 16));
  return new Uint32Array(Uint8Array.from(bytes).buffer)[0];
}

/** Returns `plot(traces, peak)`. It sets pixels: with no graphics card, thousands of shapes cost many times as much. */
function plotOn(canvas) {
  const context = canvas.getContext("2d", { alpha: false });
  const [paper, rule, ink] = ["surface", "line", "accent"].map(pixel);
  let image;
  return ({ low, high, unit, columns, seconds }, peak) => {
    const scale = window.devicePixelRatio;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * scale));
    if (!width || !height) return;
    if (image?.width !== width || image.height !== height) {
      [canvas.width, canvas.height, image] = [width, height, new ImageData(width, height)];
    }
    const pixels = new Uint32Array(image.data.buffer).fill(paper);
    const bar = (left, right, top, bottom, colour) => {
      for (let y = Math.max(0, top); y < Math.min(height, bottom); y++) {
        for (let x = Math.max(0, left); x < right; x++) pixels[y * width + x] = colour;
      }
    };
    const [lane, thin] = [height / low.length, Math.ceil(scale)];
    for (let second = 0; second <= seconds; second++) {
      const left = Math.round(((width - thin) * second) / seconds);
      bar(left, left + thin, 0, height, rule);
    }
    low.forEach((lows, channel) => {
      const highs = high[channel];
      const y = (value) => Math.round(lane * (channel + 0.5 - (0.48 * value * unit) / peak));
      const x = (column) => Math.round(width * (1 - (lows.length - column) / columns));
      // Each bar reaches the one before it.
      for (let column = 1; column < lows.length; column++) {
        const top = y(Math.max(highs[column], lows[column - 1]));
        const bottom = y(Math.min(lows[column], highs[column - 1]));
        bar(x(column), x(column + 1), top, bottom + thin, ink);
      }
    });
    context.putImageData(image, 0, 0);
    canvas.style.opacity = 1;
  };
}

function electrode(trouble, index, connected) {
  const [tone, text] = trouble ? ["problem", TROUBLES[trouble]] : ["good", "Good"];
  const badge = connected ? h("span", { class: `badge ${tone}` }, text) : h("span", { class: "badge" }, "No signal");
  return h("li", {}, h("b", {}, index + 1), badge);
}

export function tracesPanel(studio) {
  const canvas = h("canvas", { role: "img", "aria-label": "The last seconds of each electrode's signal" });
  const electrodes = h("ol", { "aria-label": "Electrodes" });
  const [about, advice] = [h("p", { class: "muted" }), h("div", { class: "stack" })];
  const turn = button("Turn the band", () => studio.call("signal/turn"), { kind: "quiet" });
  const disconnect = button("Disconnect", () => studio.call("signal/disconnect"), { kind: "quiet" });
  const next = button("Calibrate", () => studio.go("calibrate"), { kind: "primary" });
  const heading = h("div", { style: { flex: "1 1 12rem" } }, h("h2", {}, "Electrodes"), about);
  const head = h("div", { class: "row spread" }, heading, h("div", { class: "row" }, turn, disconnect, next));
  const live = card(null, head, advice, h("div", { class: "traces" }, electrodes, h("div", {}, canvas)));
  const empty = emptyState("No signal yet", "Connect a source. The synthetic arm needs no hardware.");

  const plot = plotOn(canvas);
  let peak = 0;
  const judge = onChange((troubles, texts, connected) => {
    fill(
      electrodes,
      troubles.map((trouble, index) => electrode(trouble, index, connected)),
    );
    fill(advice, connected && texts.map((text) => banner("warning", text)));
  });
  studio.on("status", ({ source, person }) => {
    [live.hidden, empty.hidden, turn.hidden, next.hidden] = [!source, !!source, source?.kind !== "synthetic", !person];
  });
  studio.on("quality", (quality) => {
    const { source } = studio.status;
    if (!quality || !source) return;
    const measured = quality.measured_rate ? `, arriving at ${Math.round(quality.measured_rate)} Hz` : "";
    const lost = quality.lost_samples ? `, ${quality.lost_samples} samples lost` : "";
    about.textContent = `${source.channels} channels at ${source.rate} Hz${measured}${lost}`;
    judge(quality.channels, quality.advice, source.connected);
  });
  const rescale = onChange(() => {
    peak = 0;
  });
  studio.on("traces", (traces) => {
    rescale(studio.status.source?.name);
    if (!traces) return;
    peak = Math.max(peak * FADE, traces.unit * 1000);
    plot(traces, peak);
  });
  return h("div", { class: "stack" }, live, empty);
}
