// A slider and a number field for each joint of a model.
/* exported addSlider, leadToSlider */
/* global element, clamp */

/** A finger that has moved more pixels sideways than this slides. */
const SHORTEST_SLIDE = 8;

/** @param {string} tag @param {string} textContent @returns {HTMLElement} */
function newElement(tag, textContent = "") {
  return Object.assign(document.createElement(tag), { textContent });
}

/** @param {string} type @param {string} label @returns {HTMLInputElement} */
function newInput(type, label) {
  // Otherwise Back would bring old values into the fields, but not into the model.
  const autocomplete = "off";
  const input = document.createElement("input");
  return Object.assign(input, { type, step: "any", autocomplete, ariaLabel: label });
}

/**
 * A browser's own slider jumps to a finger that only wants to scroll. So on a touch screen the
 * style sheet lets the pointer through to this track.
 * @param {HTMLInputElement} slider
 * @returns {HTMLElement}
 */
function trackAround(slider) {
  const track = newElement("div");
  track.className = "track";
  track.append(slider);
  /** @param {MouseEvent} event */
  const slideTo = ({ target, x }) => {
    if (target !== track) return;
    const { left, width } = slider.getBoundingClientRect();
    const min = Number(slider.min);
    slider.valueAsNumber = min + ((x - left) / width) * (Number(slider.max) - min);
    slider.dispatchEvent(new Event("input"));
  };
  let start = { x: 0, y: 0 };
  let isSliding = false;
  track.onpointerdown = ({ x, y }) => {
    start = { x, y };
    isSliding = false;
  };
  track.onpointermove = (event) => {
    if (!event.buttons) return;
    const sideways = Math.abs(event.x - start.x);
    isSliding ||= sideways > Math.max(SHORTEST_SLIDE, Math.abs(event.y - start.y));
    if (isSliding) slideTo(event);
  };
  track.onclick = slideTo;
  return track;
}

/**
 * @param {JointData} joint
 * @param {() => void} redraw
 * @returns {() => void} Puts the joint back.
 */
function addSlider(joint, redraw) {
  const scale = joint.turns ? 180 / Math.PI : 1000;
  const unit = joint.turns ? "°" : " mm";
  /** @type {(position: number) => number} */
  const shown = (position) => Number((position * scale).toFixed(1));
  const start = joint.position;
  const [low, high] = joint.limits;
  // Where there is no limit, the slider goes this much further.
  const margin = joint.turns ? Math.PI : 1;
  const min = low ?? Math.min(start, high ?? start) - margin;
  const max = high ?? Math.max(start, low ?? start) + margin;

  const slider = newInput("range", joint.name);
  Object.assign(slider, { min: min * scale, max: max * scale });
  const field = newInput("number", `${joint.name} in ${joint.turns ? "degrees" : "millimetres"}`);
  const amount = newElement("span");
  amount.className = "amount";
  amount.append(field, unit);
  const row = newElement("div");
  row.className = "joint";
  row.append(
    newElement("span", joint.name),
    trackAround(slider),
    amount,
    newElement("small", low === null ? "−∞" : `${shown(low)}${unit}`),
    newElement("small", high === null ? "∞" : `${shown(high)}${unit}`),
  );
  element("aside", HTMLElement).append(row);
  /** @param {number} position */
  const move = (position) => {
    joint.position = position;
    slider.valueAsNumber = position * scale;
    field.valueAsNumber = shown(position);
    redraw();
  };
  slider.oninput = () => move(slider.valueAsNumber / scale);
  field.onchange = () => {
    const typed = field.valueAsNumber / scale;
    if (Number.isFinite(typed)) move(clamp(typed, low ?? -Infinity, high ?? Infinity));
    else move(joint.position);
  };
  move(start);
  return () => move(start);
}

/**
 * Marks the slider of the nearest joint that moves a link, and scrolls to it.
 * @param {LinkData[]} links
 * @param {number | null} index Of the link, if there is one.
 */
function leadToSlider(links, index) {
  document.querySelector(".joint.chosen")?.classList.remove("chosen");
  while (index !== null && links[index]) {
    const { joint, parent } = links[index];
    if (joint !== null) {
      const row = document.querySelectorAll(".joint")[joint];
      row.classList.add("chosen");
      row.scrollIntoView({ block: "nearest" });
      return;
    }
    index = parent;
  }
}
