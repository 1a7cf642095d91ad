// What a script's viewer shows beside its things: the background, text, and where it looks from.
/* exported placeFrame, Stage */
/* global bytesOf, element, matrixOfPose */

/** @param {FrameData} frame @returns {Placed[]} */
function placeFrame({ placed, names, pipelines }) {
  const WORDS_PER_THING = 8;
  const bytes = bytesOf(placed);
  const integers = new Uint32Array(bytes);
  const floats = new Float32Array(bytes);
  const things = [];
  for (let index = 0; index < floats.length / WORDS_PER_THING; index++) {
    const start = WORDS_PER_THING * index;
    const pose = floats.subarray(start + 1, start + WORDS_PER_THING);
    things.push({
      shape: integers[start],
      matrix: matrixOfPose(pose),
      name: names?.[index] ?? "",
      pipeline: pipelines?.[index] ?? {},
    });
  }
  return things;
}

/** @param {number[]} color @returns {string} */
function cssColor(color) {
  return `rgb(${color.map((part) => Math.round(255 * part)).join(" ")})`;
}

/** @param {number[]} color @returns {boolean} */
function isDark([red, green, blue]) {
  return red + 2 * green + blue < 2;
}

/** @param {FrameData["labels"][number]} label @returns {HTMLElement} */
function labelElement({ text, place: [left, baseLine], size, color }) {
  const span = document.createElement("span");
  span.textContent = text;
  span.style.left = `${left}px`;
  span.style.top = `${baseLine - size}px`;
  span.style.fontSize = `${size}px`;
  span.style.color = cssColor(color);
  return span;
}

class Stage {
  /** @param {Camera} camera @param {number[][] | null} view One that the camera need not follow. */
  constructor(camera, view) {
    this.camera = camera;
    this.view = String(view);
    // Scripts draw in white.
    element("main", HTMLElement).classList.add("dark");
  }

  /**
   * The eye stays where the user has put it, until the script moves it.
   * @param {FrameData} frame
   */
  show({ labels, background, view, pipelines }) {
    if (view && String(view) !== this.view) this.camera.follow(view);
    this.view = String(view);
    const main = element("main", HTMLElement);
    main.style.background = background ? cssColor(background) : "";
    main.classList.toggle("dark", !background || isDark(background));
    element("#labels", HTMLElement).replaceChildren(...labels.map(labelElement));
    const hasFixedParts = Object.values(pipelines ?? {}).some(({ projection }) => projection);
    element("#fixed", HTMLElement).hidden = !hasFixedParts;
  }
}
