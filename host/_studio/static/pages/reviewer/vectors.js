// Points are [x, y, z], with y up and z towards the viewer. Angles are in degrees.

export const add = (a, b) => a.map((value, i) => value + b[i]);
export const mix = (a, b, share) => a.map((value, i) => value + share * (b[i] - value));

function rotation(i, j) {
  return (degrees) => {
    const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
    return (point) => {
      const turned = [...point];
      turned[i] = cos * point[i] - sin * point[j];
      turned[j] = sin * point[i] + cos * point[j];
      return turned;
    };
  };
}

export const aboutX = rotation(1, 2);
export const aboutY = rotation(2, 0);
export const aboutZ = rotation(0, 1);

/** One function that applies each of `moves` in turn. */
export const inTurn =
  (...moves) =>
  (point) =>
    moves.reduce((moved, move) => move(moved), point);
