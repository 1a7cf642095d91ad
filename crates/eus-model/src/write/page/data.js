// The data of the page. A pose is a position in metres and then a quaternion x, y, z, w.
/* exported readData, bytesOf, element */

/**
 * @typedef {object} MeshData
 * @property {string} vertices Base64 of eight floats each: position, normal, place in the texture.
 * @property {string} indices Base64 of 32-bit integers.
 * @property {number[]} color
 * @property {number | null} texture
 */

/** @typedef {{name: string, turns: boolean, axis: number[], limits: (number | null)[], position: number}} JointData */

/**
 * @typedef {object} PageData
 * @property {MeshData[][]} shapes One for each link, or for each shape of a recording.
 * @property {string[]} textures Base64 of PNG files.
 * @property {{parent: number | null, joint: number | null, origin: number[]}[]} links
 * @property {JointData[]} joints
 * @property {string[] | null} frames Base64 of eight floats for each thing shown: its shape and its pose.
 */

/** @typedef {{shape: number, matrix: number[]}} Placed */

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} kind
 * @returns {T}
 */
function element(selector, kind) {
  const found = document.querySelector(selector);
  if (!(found instanceof kind)) throw new Error(`The page has no ${selector}.`);
  return found;
}

/** @returns {PageData} */
function readData() {
  return JSON.parse(element("#data", HTMLScriptElement).text);
}

/** @param {string} base64 @returns {ArrayBuffer} */
function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes.buffer;
}
