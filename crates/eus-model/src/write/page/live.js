// Following a running script.
/* exported follow */
/* global element */

/** @param {Renderer} renderer @param {(frame: FrameData) => void} show @param {() => void} redraw */
function follow(renderer, show, redraw) {
  const [events, state] = [new EventSource(`events${location.search}`), element("#state", HTMLElement)];
  const key = Object.assign(element("#key", HTMLButtonElement), { hidden: false });
  /** @type {string[] | null} */
  let names = null;
  events.onopen = () => (state.textContent = "");
  events.onerror = () => (state.textContent = "The script is not running.");
  events.addEventListener("shape", ({ data }) => renderer.addShape(JSON.parse(data)));
  events.addEventListener("drop", ({ data }) => renderer.dropShape(Number(data)));
  events.addEventListener("texture", ({ data }) => renderer.loadTexture(Number(data), `texture/${data}${location.search}`, redraw));
  events.addEventListener("frame", ({ data }) => {
    /** @type {FrameData} */
    const frame = JSON.parse(data);
    names = frame.names ??= names;
    show(frame);
  });
  const press = () => fetch(`key${location.search}`, { method: "POST" }).catch(() => {});
  key.onclick = press;
  onkeydown = (event) => {
    const isKey = event.key.length === 1 || ["Enter", "Escape"].includes(event.key);
    if (isKey && !event.ctrlKey && !event.metaKey && !event.altKey && event.target !== key) press();
  };
}
