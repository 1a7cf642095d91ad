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
  const button = element("#key", HTMLButtonElement);
  /** @param {string} message Why the script takes no keys, or nothing. */
  const tell = (message) => {
    state.textContent = message;
    button.hidden = message !== "";
  };
  events.onopen = () => tell("");
  events.onerror = () => tell("The script is not running.");
  /** @type {Promise<unknown>} */
  let textures = Promise.resolve();
  events.addEventListener("end", async ({ data }) => {
    events.onopen = events.onerror = null;
    // The server stays until we hang up.
    await textures;
    events.close();
    tell(data);
  });
  events.addEventListener("shape", ({ data }) => renderer.addShape(JSON.parse(data)));
  events.addEventListener("drop", ({ data }) => renderer.dropShape(Number(data)));
  events.addEventListener("texture", ({ data }) => {
    const address = `texture/${data}${location.search}`;
    textures = Promise.all([textures, renderer.loadTexture(Number(data), address, redraw)]);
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
  forwardKeys(button);
}

/**
 * Tells the script of each key that the page has no use for.
 * @param {HTMLButtonElement} button It stands for a key.
 */
function forwardKeys(button) {
  const press = () => fetch(`key${location.search}`, { method: "POST" }).catch(() => {});
  button.onclick = press;
  onkeydown = (event) => {
    const isKey = event.key.length === 1 || ["Enter", "Escape"].includes(event.key);
    const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
    const isClick = event.target === button && ["Enter", " "].includes(event.key);
    const isTaken = event.defaultPrevented || event.target instanceof HTMLInputElement;
    if (isKey && !isShortcut && !isClick && !isTaken && !button.hidden) press();
  };
}
