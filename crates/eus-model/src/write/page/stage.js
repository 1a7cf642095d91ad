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
  span.style.setProperty("--halo", isDark(color) ? "#fff" : "#000");
  return span;
}

class Stage {
  /** @param {Camera} camera @param {FrameData | null} first That of a recording. */
  constructor(camera, first) {
    this.camera = camera;
    this.isRecording = first !== null;
    /** Unless the script has aimed the camera, a recording starts with its whole motion in view. */
    this.unaimedView = first && !first.aims ? String(first.view) : null;
    this.lastAim = "";
    // Scripts draw in white.
    element("main", HTMLElement).classList.add("dark");
  }

  /**
   * The eye stays where the user has put it, until a running script moves it.
   * @param {FrameData} frame
   */
  aim({ view, aims }) {
    const aim = `${view} ${aims}`;
    if (!view || aim === this.lastAim) return;
    this.lastAim = aim;
    if (!this.isRecording) {
      this.camera.follow(view);
      return;
    }
    this.camera.home = !aims && String(view) === this.unaimedView ? null : view;
    if (!this.camera.isMoved) this.camera.reset();
  }

  /** @param {FrameData} frame */
  show(frame) {
    const { labels, background, pipelines } = frame;
    this.aim(frame);
    const main = element("main", HTMLElement);
    main.style.background = background ? cssColor(background) : "";
    main.classList.toggle("dark", !background || isDark(background));
    element("#labels", HTMLElement).replaceChildren(...labels.map(labelElement));
    const hasFixedParts = Object.values(pipelines ?? {}).some(({ projection }) => projection);
    element("#fixed", HTMLElement).hidden = !hasFixedParts;
  }
}
