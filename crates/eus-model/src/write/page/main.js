// The sliders of a model, and the player of a recording.
/* global readData, element, multiply, matrixOfPose, Renderer, Camera, Stage, placeFrame, pick, follow */

const FRAMES_PER_SECOND = 30;

/** @param {PageData} data @returns {Placed[]} */
function placeLinks({ links, joints }) {
  /** @type {Placed[]} */
  const placed = [];
  for (const { name, parent, joint, origin } of links) {
    let matrix = matrixOfPose(origin);
    if (joint !== null) {
      const { turns, axis, position } = joints[joint];
      const along = axis.map((value) => value * (turns ? Math.sin(position / 2) : position));
      matrix = multiply(matrix, matrixOfPose(turns ? [0, 0, 0, ...along, Math.cos(position / 2)] : [...along, 0, 0, 0, 1]));
    }
    placed.push({ shape: placed.length, name, matrix: parent === null ? matrix : multiply(placed[parent].matrix, matrix) });
  }
  return placed;
}

/** @param {JointData} joint @param {() => void} redraw @returns {() => void} Puts the joint back. */
function addSlider(joint, redraw) {
  const [scale, unit, span] = joint.turns ? [180 / Math.PI, "°", Math.PI] : [1000, " mm", 1];
  const start = joint.position;
  /** @type {(position: number) => string} */
  const shown = (position) => `${Number((position * scale).toFixed(1))}${unit}`;
  /** @type {(tag: string, text: string) => HTMLElement} */
  const text = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const [low, high] = joint.limits;
  const [min, max] = [low ?? Math.min(start, high ?? start) - span, high ?? Math.max(start, low ?? start) + span];
  const slider = Object.assign(document.createElement("input"), { type: "range", step: "any", min: min * scale, max: max * scale });
  const [label, value] = [text("label", ""), text("output", "")];
  label.append(text("span", joint.name), value, slider, text("small", low === null ? "−∞" : shown(low)), text("small", high === null ? "∞" : shown(high)));
  slider.setAttribute("aria-label", joint.name);
  element("aside", HTMLElement).append(label);
  /** @param {number} position */
  const move = (position) => {
    [joint.position, slider.valueAsNumber, value.textContent] = [position, position * scale, shown(position)];
    redraw();
  };
  slider.oninput = () => move(slider.valueAsNumber / scale);
  move(start);
  return () => move(start);
}

/** @param {number} count @param {() => void} redraw @returns {() => number} The frame to show. */
function addPlayer(count, redraw) {
  const [button, slider] = [element("footer button", HTMLButtonElement), element("footer input", HTMLInputElement)];
  let [isPlaying, time, before] = [false, 0, performance.now()];
  /** @param {boolean} plays */
  const setPlaying = (plays) => {
    [isPlaying, time, before, button.textContent] = [plays, slider.valueAsNumber, performance.now(), plays ? "Pause" : "Play"];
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
      [time, before] = [(time + ((now - before) / 1000) * FRAMES_PER_SECOND) % count, now];
      slider.valueAsNumber = Math.floor(time);
      redraw();
    }
    element("footer output", HTMLElement).textContent = `${slider.valueAsNumber + 1} / ${count}`;
    return slider.valueAsNumber;
  };
}

function main() {
  const [data, canvas] = [readData(), element("canvas", HTMLCanvasElement)];
  const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
  if (!gl) {
    element("#hint", HTMLElement).textContent = "This page needs WebGL 2, which this browser does not offer.";
    return;
  }
  let isDue = false;
  const redraw = () => {
    if (!isDue) requestAnimationFrame(draw);
    isDue = true;
  };
  const frames = data.frames ?? [];
  frames.forEach((frame, index) => (frame.names ??= frames[index - 1]?.names ?? null));
  const renderer = new Renderer(gl);
  data.shapes.forEach((shape) => renderer.addShape(shape));
  data.textures.forEach(([id, png]) => renderer.loadTexture(id, `data:image/png;base64,${png}`, redraw));
  const currentFrame = frames.length > 0 ? addPlayer(frames.length, redraw) : null;
  // A sample of the frames is enough to keep the whole motion in view.
  const sample = frames.filter((_, index) => index % Math.ceil(frames.length / 50) === 0 || index === frames.length - 1);
  const bounds = renderer.boundsOf(currentFrame ? sample.flatMap(placeFrame) : placeLinks(data));
  const camera = new Camera(canvas, bounds, redraw);
  const stage = data.frames && new Stage(camera, frames[0]?.view ?? null);
  /** @type {Placed[]} */
  let things = [];
  if (data.live) {
    follow(renderer, (frame) => {
      frames[0] = frame;
      redraw();
    }, redraw);
  }
  let pressed = [0, 0];
  canvas.addEventListener("pointerdown", ({ x, y }) => (pressed = [x, y]));
  canvas.onclick = ({ x, y, offsetX, offsetY }) => {
    if (Math.hypot(x - pressed[0], y - pressed[1]) > 4) return;
    const { clientWidth: width, clientHeight: height } = canvas;
    const found = pick(renderer, things, camera.eye(), camera.ray((2 * offsetX) / width - 1, 1 - (2 * offsetY) / height, width / height));
    element("#picked", HTMLElement).textContent = found ? found.name || "(no name)" : "";
  };
  const resets = data.joints.map((joint) => addSlider(joint, redraw));
  element("aside", HTMLElement).hidden = resets.length === 0;
  element("aside button", HTMLButtonElement).onclick = () => resets.forEach((reset) => reset());
  function draw() {
    isDue = false;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((length) => Math.max(1, Math.round(length * devicePixelRatio)));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const frame = frames[currentFrame?.() ?? 0];
    things = frame ? placeFrame(frame) : placeLinks(data);
    if (data.live) camera.bounds = renderer.boundsOf(things);
    if (frame) stage?.show(frame);
    renderer.draw(things, camera.bounds, camera);
  }
  new ResizeObserver(redraw).observe(canvas);
  draw();
}

main();
