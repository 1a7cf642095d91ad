// Moving the camera by mouse, touch and keyboard.
/* exported Controls */

/** Radians for a drag across the height of the picture. */
const ORBIT_SPEED = 4;
const ZOOM_PER_WHEEL_LINE = 0.04;
const ZOOM_PER_WHEEL_PIXEL = 0.0012;
const ZOOM_PER_KEY = 1.2;
/** An arrow key is a drag by this part of the height of the picture. */
const DRAG_PER_KEY = 0.04;
/** Turns of the wheel within so many milliseconds share a pivot, which is slow to find. */
const WHEEL_PAUSE = 200;
/** @type {Record<string, number[] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class Controls {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Camera} camera
   * @param {(x: number, y: number) => Hit} hitAt
   * @param {() => void} redraw
   */
  constructor(canvas, camera, hitAt, redraw) {
    this.canvas = canvas;
    this.camera = camera;
    this.hitAt = hitAt;
    this.redraw = redraw;
    /** @type {Map<number, PointerEvent>} */
    this.pointers = new Map();
    this.pivot = camera.target;
    /** @type {WheelEvent | null} */
    this.lastWheel = null;
    canvas.onpointerdown = (event) => this.press(event);
    canvas.onpointermove = (event) => this.drag(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.pointers.delete(event.pointerId);
    canvas.addEventListener("wheel", (event) => this.scroll(event), { passive: false });
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.ondblclick = () => {
      camera.reset();
      redraw();
    };
    document.addEventListener("keydown", (event) => this.type(event));
  }

  /** @param {number} x @param {number} y @returns {Hit} What is there, now in focus. */
  grasp(x, y) {
    const hit = this.hitAt(x, y);
    if (hit.thing) this.camera.focusOn(hit.point);
    return hit;
  }

  /** @param {PointerEvent} event */
  press(event) {
    const [other] = this.pointers.values();
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, event);
    if (other) {
      this.pivot = this.grasp((event.x + other.x) / 2, (event.y + other.y) / 2).point;
    } else {
      const { thing, point } = this.grasp(event.x, event.y);
      this.pivot = thing ? point : this.camera.target;
    }
  }

  /** @param {PointerEvent} event */
  drag(event) {
    const { camera, canvas, pointers } = this;
    const before = pointers.get(event.pointerId);
    if (!before) return;
    pointers.set(event.pointerId, event);
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    const right = (event.x - before.x) / canvas.clientHeight;
    const down = (event.y - before.y) / canvas.clientHeight;
    if (other) {
      /** @param {PointerEvent} finger */
      const spread = ({ x, y }) => Math.hypot(x - other.x, y - other.y) + 1;
      camera.zoom(spread(before) / spread(event), this.pivot);
      camera.pan(right / 2, down / 2);
    } else if (event.shiftKey || event.buttons > 1) {
      camera.pan(right, down);
    } else {
      camera.orbit(ORBIT_SPEED * right, ORBIT_SPEED * down, this.pivot);
    }
    this.redraw();
  }

  /** @param {WheelEvent} event */
  scroll(event) {
    event.preventDefault();
    const last = this.lastWheel;
    const isSamePlace = last && last.x === event.x && last.y === event.y;
    if (!isSamePlace || event.timeStamp - last.timeStamp > WHEEL_PAUSE) {
      this.pivot = this.grasp(event.x, event.y).point;
    }
    this.lastWheel = event;
    const speed = event.deltaMode ? ZOOM_PER_WHEEL_LINE : ZOOM_PER_WHEEL_PIXEL;
    this.camera.zoom(Math.exp(event.deltaY * speed), this.pivot);
    this.redraw();
  }

  /** @param {KeyboardEvent} event */
  type(event) {
    const { camera } = this;
    const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
    if (isShortcut || event.target instanceof HTMLInputElement) return;
    const arrow = ARROWS[event.key];
    if (arrow) {
      const [right, down] = arrow.map((sign) => sign * DRAG_PER_KEY);
      if (event.shiftKey) camera.pan(right, down);
      else camera.orbit(ORBIT_SPEED * right, ORBIT_SPEED * down, camera.target);
    } else if (["+", "=", "-"].includes(event.key)) {
      const { x, y, width, height } = this.canvas.getBoundingClientRect();
      const { point } = this.grasp(x + width / 2, y + height / 2);
      camera.zoom(event.key === "-" ? ZOOM_PER_KEY : 1 / ZOOM_PER_KEY, point);
    } else if (event.key === "Home") {
      camera.reset();
    } else {
      return;
    }
    event.preventDefault();
    this.redraw();
  }
}
