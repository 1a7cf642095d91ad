// Finding the thing under a click.
/* exported pick */

/** @param {number[]} a @param {number[]} b @returns {number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @param {number[]} a @param {number[]} b @returns {number[]} */
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

/** @param {Part} part @param {number[]} origin @param {number[]} ray @returns {number} How far the ray goes to it. */
function reach({ vertices, indices }, origin, ray) {
  let nearest = Infinity;
  for (let index = 0; index < indices.length; index += 3) {
    const [a, b, c] = [0, 1, 2].map((corner) => origin.map((value, axis) => vertices[8 * indices[index + corner] + axis] - value));
    const shares = [cross(b, c), cross(c, a), cross(a, b)].map((side) => dot(side, ray));
    const distance = dot(a, cross(b, c)) / (shares[0] + shares[1] + shares[2]);
    if (distance > 0 && (shares.every((it) => it >= 0) || shares.every((it) => it <= 0))) nearest = Math.min(nearest, distance);
  }
  return nearest;
}

/** @param {Renderer} renderer @param {Placed[]} things @param {number[]} eye @param {number[]} ray @returns {Placed | null} */
function pick(renderer, things, eye, ray) {
  let [found, nearest] = [/** @type {Placed | null} */ (null), Infinity];
  for (const thing of things) {
    /** @type {(vector: number[]) => number[]} */
    const inside = (vector) => [0, 4, 8].map((column) => dot(thing.matrix.slice(column), vector));
    const origin = inside(eye.map((value, axis) => value - thing.matrix[12 + axis]));
    const distance = Math.min(...renderer.shape(thing.shape).parts.map((part) => reach(part, origin, inside(ray))));
    if (distance < nearest) [found, nearest] = [thing, distance];
  }
  return found;
}
