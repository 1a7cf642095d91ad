// Finding the thing under a click.
/* exported pick */
/* global FLOATS_PER_VERTEX */

/** @param {number[]} a @param {number[]} b @returns {number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @param {number[]} a @param {number[]} b @returns {number[]} */
const cross = (a, b) => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/**
 * @param {Part} part
 * @param {number[]} origin
 * @param {number[]} ray
 * @returns {number} How far the ray goes to it.
 */
function reach({ vertices, indices }, origin, ray) {
  /** @param {number} index */
  const fromOrigin = (index) => {
    const start = FLOATS_PER_VERTEX * indices[index];
    return origin.map((value, axis) => vertices[start + axis] - value);
  };
  let nearest = Infinity;
  for (let index = 0; index < indices.length; index += 3) {
    const [a, b, c] = [index, index + 1, index + 2].map(fromOrigin);
    // The ray hits the triangle if it passes all three edges on the same side.
    const sides = [cross(b, c), cross(c, a), cross(a, b)].map((normal) => dot(normal, ray));
    const hits = sides.every((side) => side >= 0) || sides.every((side) => side <= 0);
    const distance = dot(a, cross(b, c)) / (sides[0] + sides[1] + sides[2]);
    if (hits && distance > 0) nearest = Math.min(nearest, distance);
  }
  return nearest;
}

/**
 * @param {Renderer} renderer
 * @param {Placed[]} things
 * @param {number[]} eye
 * @param {number[]} ray
 * @returns {Placed | null}
 */
function pick(renderer, things, eye, ray) {
  let found = null;
  let nearest = Infinity;
  for (const thing of things) {
    const { matrix } = thing;
    /** @type {(vector: number[]) => number[]} */
    const toLocal = (vector) => [0, 4, 8].map((column) => dot(matrix.slice(column), vector));
    const origin = toLocal(eye.map((value, axis) => value - matrix[12 + axis]));
    for (const part of renderer.shape(thing.shape).parts) {
      const distance = reach(part, origin, toLocal(ray));
      if (distance < nearest) {
        found = thing;
        nearest = distance;
      }
    }
  }
  return found;
}
