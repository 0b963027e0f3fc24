// The rhythm game. Notes fall down a lane for each movement, onto the line where they are due.
import { around } from "../../layers.js";
import { chip, colourOf, titleOf } from "../../movements.js";
import { table } from "../../widgets.js";
import { titled, written } from "./format.js";
import { box, CROSS, circle, glyph, line, mark, movingScene, ORIGIN, square, THEME, TICK, text } from "./paint.js";

export const title = "Rhythm game";
export const purpose = "Play notes in time. Practises starting, holding and stopping each movement.";
export const howTo = "Hold each note's movement while the note crosses the line, and rest between notes.";
export const icon = "M10 6v14M24 14v16M38 6v6M38 20v6M4 38h40M10 35v6M24 35v6M38 35v6";
export const isTest = false;
export const options = ["rounds"];
export const research = {
  title: "Rhythm game, fine-tuned",
  purpose: "A network learns from its score between songs, by reinforcement, as in Freitag et al. 2025.",
  options: ["rounds", "tune", "exact"],
  wasPlayed: ({ tunings }) => tunings?.length > 0,
};

const SHOWN_S = 4;

export function scene(model) {
  return movingScene("The notes that are coming", ({ width, height, patch, sprite }, state) => {
    const lane = Math.min(170, width / state.lanes.length);
    const middle = (name) => width / 2 + (state.lanes.indexOf(name) - (state.lanes.length - 1) / 2) * lane;
    const [now, size] = [height - 84, Math.min(26, lane * 0.34)];
    const y = (seconds) => now * (1 - (seconds - (state.ahead_s ?? 0)) / SHOWN_S);
    patch([0, 0, width, height], state.lanes, (context) => {
      for (const name of state.lanes) {
        box(context, [middle(name) - lane / 2 + 4, 0, lane - 8, now + 38], 12, { fill: THEME.ground });
        for (const [row, words] of wrapped(titleOf(name), lane).entries()) {
          const style = { colour: THEME.ink, size: lane < 110 ? 13 : 17, bold: true, most: lane - 6 };
          text(context, words, [middle(name), now + 56 + 17 * row], style);
        }
      }
    });
    for (const note of state.notes) {
      const bottom = Math.min(now, y(note.in_s));
      const length = Math.round(bottom - y(note.in_s + note.length_s));
      if (length <= 0) continue;
      const heads = note.lanes.map((name) => [middle(name), -4]);
      const [left, , wide] = around(heads, size);
      sprite([0, bottom], [left, -length - 6, wide, length + 6], [note.lanes, heads, length, size], (context) => {
        line(context, heads, { stroke: THEME.ink, width: 4 });
        for (const name of note.lanes) {
          box(context, [middle(name) - size, -length, 2 * size, length], 10, { fill: colourOf(name, model) });
          if (length > 2 * size) mark(context, name, model, [middle(name), -size], size / 2, THEME.surface);
        }
      });
    }
    const reach = (state.lanes.length * lane) / 2 - 4;
    const ends = [-reach, reach].map((side) => [width / 2 + side, now]);
    patch(around(ends, 2), ends, (context) => line(context, ends, { stroke: THEME.ink, width: 3 }));
    for (const name of state.lanes) {
      const hit = state.played.includes(name) ? Boolean(state.hit) : null;
      const paint = (context) => pad(context, name, size + 2, hit, model);
      sprite([middle(name), now], square(size + 7), [name, size, hit], paint);
    }
  });
}

function wrapped(name, lane) {
  const [first, ...others] = name.split(" ");
  return lane < 150 && others.length ? [first, others.join(" ")] : [name];
}

/** What is being played in a lane: a tick if that is right, a cross if not, or its marker while `hit` is null. */
function pad(context, name, radius, hit, model) {
  if (hit === null) {
    circle(context, ORIGIN, radius, { fill: THEME.surface, stroke: THEME.edge });
    mark(context, name, model, ORIGIN, radius / 2);
    return;
  }
  circle(context, ORIGIN, radius + 3, { fill: hit ? THEME.good : THEME.problem, stroke: THEME.surface, width: 3 });
  glyph(context, hit ? TICK : CROSS, ORIGIN, radius / 12, { stroke: THEME.surface, width: 5 });
}

/** The song runs on by the clock, so it is drawn ahead of the last decision and never behind it. */
export function between(_from, to, share, step_s) {
  return { ...to, ahead_s: share * step_s };
}

export function prompt({ notes: [next] }, model) {
  if (!next) return "Rest";
  return [next.in_s > 0 ? "Rest. Next is" : "Hold", chip(next.movement, model)];
}

export function legend({ lanes, rest }) {
  return [[null, "Notes", lanes], ...(rest === null ? [] : [[null, "Gaps", [rest]]])];
}

export function score(state) {
  return [["Score", state.score]];
}

export function done(state, play) {
  return [state.round - 1 + state.time_s / state.song_s, play.length.rounds, "Round"];
}

export function measures({ rounds }) {
  const last = (...names) =>
    titled(rounds.at(-1) ?? {}, ...names).map(([name, ...rest]) => [
      rounds.length > 1 ? `${name}, last round` : name,
      ...rest,
    ]);
  return [
    ...last("notes_hit", "exact_match_ratio"),
    ["Rounds", rounds.length, "Songs that were played to the end."],
    ...last("normalised_return", "macro_f1", "action_changes"),
  ];
}

export function details(rounds, { tunings = [] }) {
  const tuned = (round) => {
    const tuning = tunings.find((each) => each.round === round);
    if (!tuning) return "No";
    return tuning.after > tuning.before ? "Yes" : "No gain";
  };
  const rows = rounds.map((each, index) => [
    index + 1,
    ...["notes_hit", "exact_match_ratio"].map((name) => written(name, each[name])),
    ...(tunings.length ? [tuned(index + 1)] : []),
  ]);
  const titles = ["Round", "Notes hit", "Exact match", ...(tunings.length ? ["Fine-tuned after"] : [])];
  return { title: "Round by round", element: table(titles, rows) };
}
