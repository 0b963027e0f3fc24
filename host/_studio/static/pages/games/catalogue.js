// Each task of the host that has a module NAME.js here. That only describes and draws it, and exports:
//   title, purpose, howTo, icon (path data in a box of 48), isTest, and the names of its `options` (setup.js)
//   scene(model) -> {element, draw(state)}, and between(from, to, share, step_s) for a state between two decisions
//   prompt(state, model), legend(state) -> [key, text, movements], score(state) -> [name, value], done(state, play)
//   measures(figures) -> [name, value, meaning], of which the first three lead the results and must be plain
//   details(trials, figures, model) -> {title, element}
// One that is only a paper's protocol exports `isResearch`. One that can also be played as in its paper exports
// `research`: the title, purpose and options of that way, what it `sets`, and `wasPlayed(figures)`.
const answer = await fetch(new URL("../../../api/games/names", import.meta.url), { method: "POST" });
const names = (await answer.json()).value;
const modules = await Promise.all(names.map((name) => import(`./${name}.js`)));

export const GAMES = Object.fromEntries(names.map((name, place) => [name, modules[place]]));
