// The sliders of a model, and the player of a recording.
/* global readData, element, multiply, matrixOfPose, Renderer, Camera, Stage */
/* global placeFrame, pick, follow */

const FRAMES_PER_SECOND = 30;
/** A pointer that has moved more pixels than this has dragged, not clicked. */
const LONGEST_CLICK = 4;
/** So many frames are enough to keep the whole motion in view. */
const SAMPLED_FRAMES = 50;

/** @param {JointData} joint @returns {number[]} The pose that it gives its link. */
function motionOf({ turns, axis, position }) {
  if (!turns) return [...axis.map((value) => value * position), 0, 0, 0, 1];
  const halfAngle = position / 2;
  return [0, 0, 0, ...axis.map((value) => value * Math.sin(halfAngle)), Math.cos(halfAngle)];
}

/** @param {string} tag @param {string} textContent @returns {HTMLElement} */
function newElement(tag, textContent = "") {
  return Object.assign(document.createElement(tag), { textContent });
}

/** @param {PageData} data @returns {Placed[]} */
function placeLinks({ links, joints }) {
  /** @type {Placed[]} */
  const placed = [];
  for (const { name, parent, joint, origin } of links) {
    let matrix = matrixOfPose(origin);
    if (joint !== null) matrix = multiply(matrix, matrixOfPose(motionOf(joints[joint])));
    if (parent !== null) matrix = multiply(placed[parent].matrix, matrix);
    placed.push({ shape: placed.length, name, matrix });
  }
  return placed;
}

/**
 * @param {JointData} joint
 * @param {() => void} redraw
 * @returns {() => void} Puts the joint back.
 */
function addSlider(joint, redraw) {
  const scale = joint.turns ? 180 / Math.PI : 1000;
  const unit = joint.turns ? "°" : " mm";
  /** @type {(position: number) => string} */
  const shown = (position) => `${Number((position * scale).toFixed(1))}${unit}`;
  const start = joint.position;
  const [low, high] = joint.limits;
  // Where there is no limit, the slider goes this much further.
  const margin = joint.turns ? Math.PI : 1;
  const min = low ?? Math.min(start, high ?? start) - margin;
  const max = high ?? Math.max(start, low ?? start) + margin;

  const slider = document.createElement("input");
  Object.assign(slider, { type: "range", step: "any", min: min * scale, max: max * scale });
  slider.setAttribute("aria-label", joint.name);
  const output = newElement("output");
  const label = newElement("label");
  label.append(
    newElement("span", joint.name),
    output,
    slider,
    newElement("small", low === null ? "−∞" : shown(low)),
    newElement("small", high === null ? "∞" : shown(high)),
  );
  element("aside", HTMLElement).append(label);
  /** @param {number} position */
  const move = (position) => {
    joint.position = position;
    slider.valueAsNumber = position * scale;
    output.textContent = shown(position);
    redraw();
  };
  slider.oninput = () => move(slider.valueAsNumber / scale);
  move(start);
  return () => move(start);
}

/** @param {number} count @param {() => void} redraw @returns {() => number} The frame to show. */
function addPlayer(count, redraw) {
  const button = element("footer button", HTMLButtonElement);
  const slider = element("footer input", HTMLInputElement);
  let isPlaying = false;
  /** In frames. */
  let time = 0;
  let lastTick = performance.now();
  /** @param {boolean} plays */
  const setPlaying = (plays) => {
    isPlaying = plays;
    time = slider.valueAsNumber;
    lastTick = performance.now();
    button.textContent = plays ? "Pause" : "Play";
    redraw();
  };
  element("footer", HTMLElement).hidden = false;
  slider.max = String(count - 1);
  slider.oninput = () => setPlaying(false);
  button.onclick = () => setPlaying(!isPlaying);
  setPlaying(count > 1);
  return () => {
    if (isPlaying) {
      const now = performance.now();
      const seconds = (now - lastTick) / 1000;
      lastTick = now;
      time = (time + seconds * FRAMES_PER_SECOND) % count;
      slider.valueAsNumber = Math.floor(time);
      redraw();
    }
    element("footer output", HTMLElement).textContent = `${slider.valueAsNumber + 1} / ${count}`;
    return slider.valueAsNumber;
  };
}

/** @param {FrameData[]} frames @returns {FrameData[]} */
function sampleOf(frames) {
  const step = Math.ceil(frames.length / SAMPLED_FRAMES);
  return frames.filter((_, index) => index % step === 0 || index === frames.length - 1);
}

/**
 * Shows the name of what is clicked.
 * @param {HTMLCanvasElement} canvas
 * @param {Renderer} renderer
 * @param {Camera} camera
 * @param {() => Placed[]} shownThings
 */
function addPicking(canvas, renderer, camera, shownThings) {
  let pressed = { x: 0, y: 0 };
  canvas.addEventListener("pointerdown", ({ x, y }) => (pressed = { x, y }));
  canvas.onclick = ({ x, y, offsetX, offsetY }) => {
    if (Math.hypot(x - pressed.x, y - pressed.y) > LONGEST_CLICK) return;
    const { clientWidth: width, clientHeight: height } = canvas;
    const ray = camera.ray((2 * offsetX) / width - 1, 1 - (2 * offsetY) / height, width / height);
    const inView = shownThings().filter(({ pipeline }) => !pipeline?.projection);
    const found = pick(renderer, inView, camera.eye(), ray);
    element("#picked", HTMLElement).textContent = found ? found.name || "(no name)" : "";
  };
}

/** @param {HTMLCanvasElement} canvas */
function matchScreenResolution(canvas) {
  const width = Math.max(1, Math.round(canvas.clientWidth * devicePixelRatio));
  const height = Math.max(1, Math.round(canvas.clientHeight * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
}

function main() {
  const data = readData();
  const canvas = element("canvas", HTMLCanvasElement);
  const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
  if (!gl) {
    const message = "This page needs WebGL 2, which this browser does not offer.";
    element("#hint", HTMLElement).textContent = message;
    return;
  }
  let isDue = false;
  const redraw = () => {
    if (!isDue) requestAnimationFrame(draw);
    isDue = true;
  };
  const frames = data.frames ?? [];
  for (let index = 1; index < frames.length; index++) {
    frames[index].names ??= frames[index - 1].names;
  }
  const renderer = new Renderer(gl);
  for (const shape of data.shapes) renderer.addShape(shape);
  for (const [id, png] of data.textures) {
    renderer.loadTexture(id, `data:image/png;base64,${png}`, redraw);
  }
  const currentFrame = frames.length > 0 ? addPlayer(frames.length, redraw) : null;
  const keptInView = currentFrame ? sampleOf(frames).flatMap(placeFrame) : placeLinks(data);
  const camera = new Camera(canvas, renderer.boundsOf(keptInView), redraw);
  const stage = data.frames ? new Stage(camera, frames[0]?.view ?? null) : null;
  if (data.live) {
    /** @param {FrameData} frame */
    const show = (frame) => {
      frames[0] = frame;
      redraw();
    };
    follow(renderer, show, redraw);
  }
  /** @type {Placed[]} */
  let things = [];
  addPicking(canvas, renderer, camera, () => things);
  const resets = data.joints.map((joint) => addSlider(joint, redraw));
  element("aside", HTMLElement).hidden = resets.length === 0;
  element("aside button", HTMLButtonElement).onclick = () => resets.forEach((reset) => reset());

  function draw() {
    isDue = false;
    matchScreenResolution(canvas);
    const frame = frames[currentFrame ? currentFrame() : 0];
    things = frame ? placeFrame(frame) : placeLinks(data);
    if (data.live) camera.bounds = renderer.boundsOf(things);
    if (frame) stage?.show(frame);
    renderer.draw(things, camera.bounds, camera, frame?.background ?? [0, 0, 0]);
  }
  new ResizeObserver(redraw).observe(canvas);
  draw();
}

main();
