// Draws rounded rods that flow into each other, like a model in clay. It needs no graphics card.

const LIGHT = [-0.42, -0.56, 0.71];
const [SHADE, LIT] = [
  [92, 112, 134],
  [240, 244, 248],
];

export class HandRenderer {
  constructor(width, height) {
    this.image = new ImageData(width, height);
    this.depth = new Float32Array(width * height);
    this.cover = new Float32Array(width * height);
    this.normals = new Float32Array(3 * width * height);
  }

  /** Rods are {from, to, blend}. Ends are [x, y, z, radius] in pixels; surfaces within `blend` of each other merge. */
  draw(rods, fadeRows) {
    this.depth.fill(-1e9);
    this.cover.fill(0);
    for (const rod of rods) this.#press(rod);
    const { width, height, data } = this.image;
    const { cover, normals } = this;
    data.fill(0);
    for (let i = 0; i < cover.length; i++) {
      if (!cover[i]) continue;
      data[4 * i + 3] = 255 * cover[i] * Math.min(1, (height - i / width) / fadeRows);
      const x = normals[3 * i];
      const y = normals[3 * i + 1];
      const z = normals[3 * i + 2];
      const length = Math.sqrt(x * x + y * y + z * z) || 1;
      const facing = 0.5 + (0.5 * (x * LIGHT[0] + y * LIGHT[1] + z * LIGHT[2])) / length;
      // Darkening towards the edge outlines a finger against the palm behind it.
      const light = facing * (0.45 + 0.55 * Math.sqrt(z / length));
      for (let c = 0; c < 3; c++) data[4 * i + c] = SHADE[c] + light * (LIT[c] - SHADE[c]);
    }
    return this.image;
  }

  #press({ from, to, blend }) {
    const { width, height } = this.image;
    const { depth, cover, normals } = this;
    const [x0, y0, z0, r0] = from;
    const [dx, dy, dz, dr] = to.map((value, i) => value - from[i]);
    const flat = Math.max(dx * dx + dy * dy, 1e-6);
    const slope = (dz + dr) / Math.sqrt(flat * (flat + dz * dz));
    const widest = Math.max(r0, r0 + dr) + 1;
    const span = (start, change, size) => [
      Math.max(0, Math.floor(Math.min(start, start + change) - widest)),
      Math.min(size, Math.ceil(Math.max(start, start + change) + widest)),
    ];
    const [[left, right], [top, bottom]] = [span(x0, dx, width), span(y0, dy, height)];
    for (let y = top; y < bottom; y++) {
      for (let x = left; x < right; x++) {
        // The rod is a sphere swept along a line. Find the place t whose sphere is nearest to the viewer here.
        const beside = ((x - x0) * dx + (y - y0) * dy) / flat;
        const aside = (x - x0 - beside * dx) ** 2 + (y - y0 - beside * dy) ** 2;
        if (aside > widest * widest) continue;
        const girth = r0 + Math.min(1, Math.max(0, beside)) * dr;
        const t = Math.min(1, Math.max(0, beside + slope * Math.sqrt(Math.max(0, girth * girth - aside))));
        const radius = r0 + t * dr;
        const u = x - x0 - t * dx;
        const v = y - y0 - t * dy;
        const inside = Math.min(1, radius - Math.sqrt(u * u + v * v) + 0.5);
        if (inside <= 0) continue;
        const w = Math.sqrt(Math.max(0, radius * radius - u * u - v * v));
        const i = y * width + x;
        const ahead = z0 + t * dz + w - depth[i];
        const share = Math.min(1, Math.max(0, 0.5 + ahead / (2 * blend))) * (cover[i] ? inside : 1);
        normals[3 * i] += share * (u / radius - normals[3 * i]);
        normals[3 * i + 1] += share * (v / radius - normals[3 * i + 1]);
        normals[3 * i + 2] += share * (w / radius - normals[3 * i + 2]);
        if (ahead > 0) depth[i] = z0 + t * dz + w;
        cover[i] = Math.max(cover[i], inside);
      }
    }
  }
}
