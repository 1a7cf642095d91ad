// 4x4 matrices, column by column.
/* exported multiply, matrixOfPose, transformed, viewMatrix, perspective, direction */
/* exported viewAxes, scaling */

/** @param {number[]} a @param {number[]} b @returns {number[]} */
function multiply(a, b) {
  return b.map((_, index) => {
    const row = index % 4;
    const column = index - row;
    let sum = 0;
    for (let step = 0; step < 4; step++) sum += a[row + 4 * step] * b[column + step];
    return sum;
  });
}

/** @param {Iterable<number>} pose @returns {number[]} */
function matrixOfPose([px, py, pz, x, y, z, w]) {
  return [
    1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w), 0,
    2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w), 0,
    2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y), 0,
    px, py, pz, 1,
  ];
}

/** @param {number[]} matrix @param {number[]} point @returns {number[]} */
function transformed(matrix, [x, y, z]) {
  return [0, 1, 2].map((row) => {
    return matrix[row] * x + matrix[row + 4] * y + matrix[row + 8] * z + matrix[row + 12];
  });
}

/** @param {number} yaw @param {number} pitch @returns {number[]} */
function direction(yaw, pitch) {
  return [Math.cos(yaw) * Math.cos(pitch), Math.sin(yaw) * Math.cos(pitch), Math.sin(pitch)];
}

/** @param {number} yaw @param {number} pitch */
function viewAxes(yaw, pitch) {
  return {
    right: direction(yaw + Math.PI / 2, 0),
    up: direction(yaw, pitch + Math.PI / 2),
    back: direction(yaw, pitch),
  };
}

/** Scales, and then moves. @param {number[]} factors @param {number[]} shift @returns {number[]} */
function scaling([x, y, z], shift = [0, 0, 0]) {
  return [
    x, 0, 0, 0,
    0, y, 0, 0,
    0, 0, z, 0,
    ...shift, 1,
  ];
}

/**
 * Looks at `target` from a direction, with Z up.
 * @param {number[]} target @param {number} yaw @param {number} pitch @param {number} distance
 * @returns {number[]}
 */
function viewMatrix(target, yaw, pitch, distance) {
  const { right, up, back } = viewAxes(yaw, pitch);
  const rotation = [
    right[0], up[0], back[0], 0,
    right[1], up[1], back[1], 0,
    right[2], up[2], back[2], 0,
    0, 0, 0, 1,
  ];
  const [x, y, z] = transformed(rotation, target);
  return [...rotation.slice(0, 12), -x, -y, -z - distance, 1];
}

/**
 * @param {number} zoom
 * @param {number} aspect
 * @param {number} near
 * @param {number} far
 * @returns {number[]}
 */
function perspective(zoom, aspect, near, far) {
  const depth = near - far;
  return [
    zoom / aspect, 0, 0, 0,
    0, zoom, 0, 0,
    0, 0, (far + near) / depth, -1,
    0, 0, (2 * far * near) / depth, 0,
  ];
}
