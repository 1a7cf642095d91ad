// Following a running script.
/* exported follow */
/* global element */

/**
 * @param {Renderer} renderer
 * @param {(frame: FrameData) => void} show
 * @param {() => void} redraw
 */
function follow(renderer, show, redraw) {
  const events = new EventSource(`events${location.search}`);
  const state = element("#state", HTMLElement);
  events.onopen = () => (state.textContent = "");
  events.onerror = () => (state.textContent = "The script is not running.");
  events.addEventListener("shape", ({ data }) => renderer.addShape(JSON.parse(data)));
  events.addEventListener("drop", ({ data }) => renderer.dropShape(Number(data)));
  events.addEventListener("texture", ({ data }) => {
    renderer.loadTexture(Number(data), `texture/${data}${location.search}`, redraw);
  });
  /** @type {string[] | null} */
  let lastNames = null;
  events.addEventListener("frame", ({ data }) => {
    /** @type {FrameData} */
    const frame = JSON.parse(data);
    frame.names ??= lastNames;
    lastNames = frame.names;
    show(frame);
  });
  forwardKeys();
}

/** Tells the script of each key, and of the button that stands for one. */
function forwardKeys() {
  const press = () => fetch(`key${location.search}`, { method: "POST" }).catch(() => {});
  const button = element("#key", HTMLButtonElement);
  button.hidden = false;
  button.onclick = press;
  onkeydown = (event) => {
    const isKey = event.key.length === 1 || ["Enter", "Escape"].includes(event.key);
    const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
    if (isKey && !isShortcut && event.target !== button) press();
  };
}
