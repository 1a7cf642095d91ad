// The data of the page. A pose is a position in metres and then a quaternion x, y, z, w.
/* exported readData, bytesOf, element, FLOATS_PER_VERTEX */

const FLOATS_PER_VERTEX = 8;

/**
 * @typedef {object} MeshData
 * @property {string} vertices Base64 of eight floats each: position, normal and UV.
 * @property {string} indices Base64 of 32-bit integers.
 * @property {number[]} color
 * @property {number | null} texture
 */

/**
 * @typedef {object} JointData
 * @property {string} name
 * @property {boolean} turns Whether it is revolute.
 * @property {number[]} axis
 * @property {(number | null)[]} limits An infinite one is null.
 * @property {number} position
 */

/**
 * @typedef {object} LinkData
 * @property {string} name
 * @property {number | null} parent
 * @property {number | null} joint
 * @property {number[]} origin
 */

/**
 * @typedef {object} StrokeData
 * @property {string} points Base64 of seven floats each: position and colour.
 * @property {number} corners Of each point, line or triangle.
 * @property {number} width
 * @property {boolean} front Whether nothing before it hides it.
 * @property {boolean} screen Whether it is in pixels from the top left.
 */

/** @typedef {[number, {meshes: MeshData[], strokes: StrokeData[]}]} ShapeData With its id. */

/**
 * What differs from plain drawing. Constants are OpenGL's, and pixels count from the top left.
 * @typedef {object} PipelineData
 * @property {number[]} [projection] From the world to pixels, in place of the page's camera.
 * @property {number[]} [clip] The left, top, width and height of what may change.
 * @property {number} [depthTest]
 * @property {boolean} [keepsDepth] Whether the depth buffer stays as it is.
 * @property {number[]} [depthRange]
 * @property {number[]} [polygonOffset]
 * @property {number[]} [blend]
 * @property {boolean[]} [colorMask]
 * @property {number} [culled]
 * @property {number[]} [clearColor]
 * @property {number} [clearDepth]
 */

/**
 * @typedef {object} FrameData
 * @property {string} placed Base64 of 32 bytes for each thing: its shape's id, and its pose.
 * @property {string[] | null} names Of the things, unless they are those of the frame before.
 * @property {{text: string, place: number[], size: number, color: number[]}[]} labels
 * @property {number[] | null} background
 * @property {number[][] | null} view The eye and its target.
 * @property {number} [aims] How often the script has aimed the camera.
 * @property {Record<number, PipelineData>} [pipelines] By the index of the thing.
 */

/**
 * @typedef {object} PageData
 * @property {ShapeData[]} shapes One for each link, or for each shape of a recording.
 * @property {[number, string][]} textures Ids, and Base64 of PNG files.
 * @property {LinkData[]} links
 * @property {JointData[]} joints
 * @property {FrameData[] | null} frames
 * @property {boolean} [live]
 */

/**
 * What a script drew has a pipeline, and is drawn in its order. A model's links have none.
 * @typedef {object} Placed
 * @property {number} shape
 * @property {number[]} matrix
 * @property {string} name
 * @property {string} [jointName] That of a link's slider.
 * @property {PipelineData} [pipeline]
 */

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
