// The decision space. The floor and each movement's cluster and segment are on a canvas, which a decision leaves alone.
// The names, and the cursor with its trail, are on layers above it.
import { surface, theme } from "../../dom.js";
import { around, Layers } from "../../layers.js";
import { lookOf, titleOf } from "../../movements.js";
import { placeLabels, showLabel } from "./labels.js";
import { OrbitCamera } from "./orbit_camera.js";
import { SpacePainter, showCursor } from "./space_painter.js";
import { mix } from "./vectors.js";

const ORIGIN = [0, 0, 0];
const GLIDE_MS = 600;
const SPREAD = 2.2; // standard deviations that a cluster's glow covers

/** The sphere that holds every cluster, and the height of a floor below them. */
function frameOf(movements) {
  const ends = [ORIGIN, ...movements.map(({ end }) => end)];
  const [low, high] = [Math.min, Math.max].map((most) => ORIGIN.map((_, i) => most(...ends.map((end) => end[i]))));
  const centre = mix(low, high, 0.5);
  const radius = SPREAD + Math.max(...ends.map((end) => Math.hypot(...end.map((value, i) => value - centre[i]))));
  return { centre, radius, floor: low[1] - SPREAD };
}

/** The scene `share` of the way from `before` to `after`. */
function between(before, after, share) {
  const movements = after.movements.map((movement) => {
    const old = before.movements.find(({ name }) => name === movement.name) ?? movement;
    const points = movement.points.map((point, k) => mix(old.points[k] ?? old.end, point, share));
    return { ...movement, end: mix(old.end, movement.end, share), points };
  });
  const numbers = ({ frame }) => [frame.radius, frame.floor, ...frame.centre];
  const [radius, floor, ...centre] = mix(numbers(before), numbers(after), share);
  return { ...after, movements, frame: { radius, floor, centre } };
}

export class Space {
  layers = new Layers();
  #canvas;
  #model;
  #before;
  #scene;
  #changedMs = -Infinity;
  #painted; // what the canvas shows, or null when that is out of date
  #live = { trail: [] };
  #waiting = false;
  #colours = { ink: theme("ink"), line: theme("line"), edge: theme("edge"), problem: theme("problem") };

  constructor(canvas, model) {
    [this.#canvas, this.#model] = [canvas, model];
    this.orbit = new OrbitCamera(canvas, () => this.#repaint());
    new ResizeObserver(() => this.#repaint()).observe(canvas);
  }

  /** The camera keeps its frame unless the clusters have outgrown it or shrunk in it. */
  show(scene) {
    if (!this.#scene) this.orbit.face(scene.movements.map(({ end }) => end));
    const [old, fitting] = [this.#scene?.frame, frameOf(scene.movements)];
    const shift = old && Math.hypot(...old.centre.map((value, i) => value - fitting.centre[i]));
    const fits = old && shift + Math.abs(old.radius - fitting.radius) < 0.15 * old.radius;
    const next = { ...scene, frame: fits ? old : fitting };
    if (this.#scene) [this.#before, this.#changedMs] = [this.#now(), performance.now()];
    this.#scene = next;
    this.#repaint();
  }

  follow(live) {
    this.#live = live;
    this.#redraw();
  }

  #progress() {
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
    return still ? 1 : Math.min(1, (performance.now() - this.#changedMs) / GLIDE_MS);
  }

  #now() {
    const progress = this.#progress();
    return progress < 1 ? between(this.#before, this.#scene, 1 - (1 - progress) ** 3) : this.#scene;
  }

  #repaint() {
    this.#painted = null;
    this.#redraw();
  }

  #redraw() {
    if (this.#waiting || !this.#scene) return;
    this.#waiting = true;
    requestAnimationFrame(() => {
      this.#waiting = false;
      const gliding = this.#progress() < 1;
      if (this.#canvas.clientWidth) {
        this.#painted ??= this.#paint(this.#now());
        const { width, height } = this.#painted;
        this.layers.draw(width, height, (view) => this.#showLive(view, this.#painted));
      }
      if (gliding) this.#repaint();
    });
  }

  #paint({ movements, close, frame }) {
    const { context, width, height } = surface(this.#canvas);
    const painter = new SpacePainter(context, this.orbit.projection(frame, width, height));
    const below = ([x, , z]) => [x, frame.floor, z];
    const looks = movements.map((movement) => ({ ...movement, ...lookOf(movement.name, this.#model) }));
    this.#drawFloor(painter, frame);
    for (const { end, colour } of looks) {
      painter.line(painter.ring(below(end), SPREAD * 0.8), { fill: colour, alpha: 0.12 });
      painter.line([end, below(end)], { stroke: colour, alpha: 0.5, dash: [2, 4] });
      painter.glow(end, SPREAD * 1.35, colour);
    }
    for (const pair of close) {
      const ends = pair.map((name) => movements.find((movement) => movement.name === name).end);
      painter.line(ends, { stroke: this.#colours.problem, width: 3, dash: [7, 5] });
    }
    for (const { end, colour } of looks) painter.line([ORIGIN, end], { stroke: colour, width: 2.5, alpha: 0.85 });
    const marks = looks.flatMap(({ points, colour, shape }) => {
      const path = new Path2D(shape);
      return points.map((point) => ({ ...painter.project(point), colour, path }));
    });
    for (const mark of marks.sort((a, b) => a.near - b.near)) painter.mark(mark);
    const names = looks.map(({ name, end, colour, shape }) => {
      const { x, y, scale } = painter.project(end);
      return { name, text: titleOf(name), x, y, reach: SPREAD * scale, colour, shape };
    });
    const labels = placeLabels(context, names, { width, height, from: painter.project(ORIGIN) });
    return { width, height, project: painter.project, frame, below, looks, labels };
  }

  #showLive(view, { project, frame, below, looks, labels }) {
    const { ink, edge } = this.#colours;
    const { trail, label } = this.#live;
    const through = (points, margin, look, draw) => {
      const seen = points.map(project).map(({ x, y }) => [x, y]);
      view.patch(around(seen, margin), [seen, look], (context) => draw(new SpacePainter(context, project)));
    };
    const { end = ORIGIN, colour } = looks.find(({ name }) => name === label) ?? {};
    through([ORIGIN, end], 4, colour, (painter) =>
      painter.line([ORIGIN, end], { stroke: colour, width: 5, alpha: 0.85 }),
    );
    const cursor = trail.at(-1);
    if (cursor) {
      const [foot, size] = [below(cursor), 0.02 * frame.radius];
      through([...trail, foot], 3 + 1.5 * size * project(foot).scale, "trail", (painter) => {
        painter.line(painter.ring(foot, size), { fill: ink, alpha: 0.35 });
        painter.line([cursor, foot], { stroke: edge, dash: [2, 4] });
        for (let k = 1; k < trail.length; k++) {
          const age = k / (trail.length - 1);
          painter.line([trail[k - 1], trail[k]], { stroke: ink, width: 1 + 2.5 * age, alpha: 0.1 + 0.5 * age });
        }
      });
    }
    for (const each of labels) showLabel(view.sprite, each, ink, each.name === label);
    if (cursor) showCursor(view, project(cursor), ink);
  }

  #drawFloor(painter, { centre, radius, floor }) {
    const middle = [centre[0], floor, centre[2]];
    painter.line(painter.ring(middle, radius), { fill: this.#colours.line, alpha: 0.3 });
    painter.line(painter.ring(middle, radius), { stroke: this.#colours.line, width: 1.5 });
    for (let k = -4; k <= 4; k++) {
      const [along, half] = [(k / 5) * radius, radius * Math.sqrt(1 - (k / 5) ** 2)];
      const across = [-half, half].map((side) => [middle[0] + along, floor, middle[2] + side]);
      const lengthwise = [-half, half].map((side) => [middle[0] + side, floor, middle[2] + along]);
      for (const ends of [across, lengthwise]) painter.line(ends, { stroke: this.#colours.line });
    }
  }
}
