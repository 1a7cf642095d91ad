// What a script's viewer shows beside its things: the background, text, and where it looks from.
/* exported placeFrame, Stage */
/* global bytesOf, element, matrixOfPose */

/** @param {FrameData} frame @returns {Placed[]} */
function placeFrame({ placed, names }) {
  const bytes = bytesOf(placed);
  const [ids, numbers] = [new Uint32Array(bytes), new Float32Array(bytes)];
  return Array.from({ length: numbers.length / 8 }, (_, index) => ({
    shape: ids[8 * index],
    matrix: matrixOfPose(numbers.subarray(8 * index + 1, 8 * index + 8)),
    name: names?.[index] ?? "",
  }));
}

/** @param {number[]} color @returns {string} */
function cssColor(color) {
  return `rgb(${color.map((part) => Math.round(255 * part)).join(" ")})`;
}

class Stage {
  /** @param {Camera} camera @param {number[][] | null} view One that the camera need not follow. */
  constructor(camera, view) {
    this.camera = camera;
    this.view = String(view);
    // Scripts draw in white.
    element("main", HTMLElement).classList.add("dark");
  }

  /** The eye stays where the user has put it, until the script moves it. @param {FrameData} frame */
  show({ labels, background, view }) {
    if (view && String(view) !== this.view) this.camera.follow(view);
    this.view = String(view);
    const main = element("main", HTMLElement);
    main.style.background = background ? cssColor(background) : "";
    main.classList.toggle("dark", !background || background[0] + 2 * background[1] + background[2] < 2);
    element("#labels", HTMLElement).replaceChildren(...labels.map(({ text, place, size, color }) => {
      const label = Object.assign(document.createElement("span"), { textContent: text });
      Object.assign(label.style, { left: `${place[0]}px`, top: `${place[1] - size}px`, fontSize: `${size}px`, color: cssColor(color) });
      return label;
    }));
  }
}
