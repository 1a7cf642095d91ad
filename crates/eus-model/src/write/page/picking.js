// Finding the thing under a pointer.
/* exported pick, dot */
/* global FLOATS_PER_VERTEX */

/**
 * Where there is no thing, the point is as far away as the camera's target.
 * @typedef {{thing: Placed | null, point: number[]}} Hit
 */

/** @param {number[]} a @param {number[]} b @returns {number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @param {number[]} a @param {number[]} b @returns {number[]} */
const cross = (a, b) => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** @param {Part} part @param {number[]} origin @param {number[]} ray @returns {boolean} */
function missesBox({ corners }, origin, ray) {
  let entry = 0;
  let exit = Infinity;
  for (const axis of [0, 1, 2]) {
    const low = (corners[0][axis] - origin[axis]) / ray[axis];
    const high = (corners[7][axis] - origin[axis]) / ray[axis];
    entry = Math.max(entry, Math.min(low, high));
    exit = Math.min(exit, Math.max(low, high));
  }
  return entry > exit;
}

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
 * @param {Camera} camera
 * @param {number[]} ray
 * @returns {Hit}
 */
function pick(renderer, things, camera, ray) {
  const eye = camera.eye();
  let found = null;
  let nearest = Infinity;
  for (const thing of things) {
    const { matrix } = thing;
    /** @type {(vector: number[]) => number[]} */
    const toLocal = (vector) => [0, 4, 8].map((column) => dot(matrix.slice(column), vector));
    const origin = toLocal(eye.map((value, axis) => value - matrix[12 + axis]));
    for (const part of renderer.shape(thing.shape).parts) {
      if (missesBox(part, origin, toLocal(ray))) continue;
      const distance = reach(part, origin, toLocal(ray));
      if (distance < nearest) {
        found = thing;
        nearest = distance;
      }
    }
  }
  const depth = found ? nearest : camera.distance;
  return { thing: found, point: eye.map((value, axis) => value + ray[axis] * depth) };
}
