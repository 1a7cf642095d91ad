// 4x4 matrices, column by column.
/* exported multiply, matrixOfPose, transformed, viewMatrix, perspective, direction */

/** @param {number[]} a @param {number[]} b @returns {number[]} */
function multiply(a, b) {
  return b.map((_, index) => {
    const [row, column] = [index % 4, index - (index % 4)];
    return a[row] * b[column] + a[row + 4] * b[column + 1] + a[row + 8] * b[column + 2] + a[row + 12] * b[column + 3];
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
  return [0, 1, 2].map((row) => matrix[row] * x + matrix[row + 4] * y + matrix[row + 8] * z + matrix[row + 12]);
}

/** @param {number} yaw @param {number} pitch @returns {number[]} */
function direction(yaw, pitch) {
  return [Math.cos(yaw) * Math.cos(pitch), Math.sin(yaw) * Math.cos(pitch), Math.sin(pitch)];
}

/**
 * Looks at `target` from a direction, with Z up.
 * @param {number[]} target @param {number} yaw @param {number} pitch @param {number} distance
 * @returns {number[]}
 */
function viewMatrix(target, yaw, pitch, distance) {
  const axes = [direction(yaw + Math.PI / 2, 0), direction(yaw, pitch + Math.PI / 2), direction(yaw, pitch)];
  const turn = [0, 1, 2].flatMap((column) => [...axes.map((axis) => axis[column]), 0]).concat(0, 0, 0, 1);
  const [x, y, z] = transformed(turn, target);
  return [...turn.slice(0, 12), -x, -y, -z - distance, 1];
}

/** @param {number} zoom @param {number} aspect @param {number} near @param {number} far @returns {number[]} */
function perspective(zoom, aspect, near, far) {
  const depth = near - far;
  return [zoom / aspect, 0, 0, 0, 0, zoom, 0, 0, 0, 0, (far + near) / depth, -1, 0, 0, (2 * far * near) / depth, 0];
}
