// Putting the page together, and the player of a recording.
/* global readData, element, multiply, matrixOfPose, Renderer, Camera, Stage */
/* global placeFrame, pick, follow, Controls, NameField, addSlider, leadToSlider */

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

/** @param {PageData} data @returns {Placed[]} */
function placeLinks({ links, joints }) {
  /** @type {Placed[]} */
  const placed = [];
  for (const { name, parent, joint, origin } of links) {
    let matrix = matrixOfPose(origin);
    if (joint !== null) matrix = multiply(matrix, matrixOfPose(motionOf(joints[joint])));
    if (parent !== null) matrix = multiply(placed[parent].matrix, matrix);
    const jointName = joint === null ? undefined : joints[joint].name;
    placed.push({ shape: placed.length, name, jointName, matrix });
  }
  return placed;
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
 * Lets the user move the camera, and choose a link by a click, by its name or by its joint's.
 * @param {Renderer} renderer
 * @param {Camera} camera
 * @param {LinkData[]} links
 * @param {() => Placed[]} shownThings
 * @param {() => void} redraw
 * @returns {NameField}
 */
function addInteraction(renderer, camera, links, shownThings, redraw) {
  const canvas = element("canvas", HTMLCanvasElement);
  const picked = element("#picked", HTMLElement);
  const inView = () => shownThings().filter(({ pipeline }) => !pipeline?.projection);
  /** @type {(x: number, y: number) => Hit} */
  const hitAt = (x, y) => {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    const right = (2 * (x - left)) / width - 1;
    const up = 1 - (2 * (y - top)) / height;
    return pick(renderer, inView(), camera, camera.ray(right, up, width / height));
  };
  new Controls(canvas, camera, hitAt, redraw);

  /** @param {Placed | null} thing */
  const choose = (thing) => {
    picked.textContent = thing ? thing.name || "(no name)" : "";
    leadToSlider(links, thing ? thing.shape : null);
  };
  const focusSlider = () => {
    const slider = document.querySelector(".chosen input");
    if (slider instanceof HTMLElement) slider.focus();
    else canvas.focus();
  };
  let pressed = { x: 0, y: 0 };
  canvas.addEventListener("pointerdown", ({ x, y }) => (pressed = { x, y }));
  canvas.onclick = ({ x, y }) => {
    if (Math.hypot(x - pressed.x, y - pressed.y) <= LONGEST_CLICK) choose(hitAt(x, y).thing);
  };
  canvas.onkeydown = ({ key }) => {
    if (key === "Enter") focusSlider();
  };
  return new NameField((name) => {
    const named = inView().filter((thing) => thing.name === name || thing.jointName === name);
    choose(named[0] ?? null);
    if (named.length === 0) {
      picked.textContent = `No link is named ${name}.`;
      return;
    }
    const solid = named.filter((thing) => renderer.partsOf(thing).length > 0);
    if (solid.length > 0) camera.frame(renderer.boundsOf(solid));
    focusSlider();
    redraw();
  });
}

/** @param {HTMLCanvasElement} canvas @param {Renderer} renderer @param {() => void} redraw */
function surviveContextLoss(canvas, renderer, redraw) {
  const notice = element("#lost", HTMLElement);
  canvas.addEventListener("webglcontextlost", (event) => {
    // This asks the browser for a new context.
    event.preventDefault();
    notice.hidden = false;
  });
  canvas.addEventListener("webglcontextrestored", () => {
    renderer.restore();
    notice.hidden = true;
    redraw();
  });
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
    element("#state", HTMLElement).textContent = message;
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
  const camera = new Camera(renderer.boundsOf(keptInView));
  const stage = data.frames ? new Stage(camera, frames[0] ?? null) : null;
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
  const nameField = addInteraction(renderer, camera, data.links, () => things, redraw);
  surviveContextLoss(canvas, renderer, redraw);
  const resets = data.joints.map((joint) => addSlider(joint, redraw));
  element("aside", HTMLElement).hidden = resets.length === 0;
  element("aside button", HTMLButtonElement).onclick = () => resets.forEach((reset) => reset());

  function draw() {
    isDue = false;
    matchScreenResolution(canvas);
    const frame = frames[currentFrame ? currentFrame() : 0];
    things = frame ? placeFrame(frame) : placeLinks(data);
    nameField.offer(things);
    if (data.live) camera.bounds = renderer.boundsOf(things);
    if (frame) stage?.show(frame);
    renderer.draw(things, camera.bounds, camera, frame?.background ?? [0, 0, 0]);
  }
  new ResizeObserver(redraw).observe(canvas);
  draw();
}

main();
