// A camera that orbits, zooms and pans, by mouse or by touch.
/* exported Camera */
/* global multiply, viewMatrix, perspective, direction */

const ZOOM = 3.2;
/** That of irtviewer. */
const VIEWER_ZOOM = 5;

class Camera {
  /** @param {HTMLCanvasElement} canvas @param {Bounds} bounds @param {() => void} redraw */
  constructor(canvas, bounds, redraw) {
    this.bounds = bounds;
    this.target = bounds.center;
    this.yaw = this.pitch = this.distance = 0;
    /** @type {number[][] | null} */
    this.home = null;
    this.reset();
    /** @type {Map<number, PointerEvent>} */
    const pointers = new Map();
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, event);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointermove = (event) => {
      const before = pointers.get(event.pointerId);
      if (!before) return;
      pointers.set(event.pointerId, event);
      const other = [...pointers.values()].find((pointer) => pointer !== event);
      const [right, down] = [event.x - before.x, event.y - before.y].map((pixels) => pixels / canvas.clientHeight);
      if (other) {
        const [was, is] = [before, event].map(({ x, y }) => Math.hypot(x - other.x, y - other.y) + 1);
        this.zoom(was / is);
        this.pan(right / 2, down / 2);
      } else if (event.shiftKey || event.buttons > 1) {
        this.pan(right, down);
      } else {
        this.yaw -= 4 * right;
        this.pitch = Math.max(-1.57, Math.min(1.57, this.pitch + 4 * down));
      }
      redraw();
    };
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(event.deltaY * (event.deltaMode ? 0.04 : 0.0012)));
      redraw();
    }, { passive: false });
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.ondblclick = () => {
      this.reset();
      redraw();
    };
  }

  /** A low, wide thing such as a room is seen from above, over its walls. */
  reset() {
    const { center, radius, floor } = this.bounds;
    const isWide = center[2] - floor < 0.36 * radius;
    [this.target, this.yaw, this.pitch, this.distance] = [center, -0.6, isWide ? 0.95 : 0.25, radius * ZOOM * (isWide ? 1.1 : 1.25)];
    if (this.home) this.follow(this.home);
  }

  /** Looks as a script's viewer does. @param {number[][]} view The eye and its target. */
  follow([eye, target]) {
    const [x, y, z] = eye.map((value, axis) => value - target[axis]);
    if (!(Math.hypot(x, y, z) > 0)) return;
    [this.home, this.target, this.yaw, this.pitch] = [[eye, target], target, Math.atan2(y, x), Math.atan2(z, Math.hypot(x, y))];
    this.distance = (Math.hypot(x, y, z) * ZOOM) / VIEWER_ZOOM;
  }

  /** @param {number} right @param {number} up From -1 to 1. @param {number} aspect @returns {number[]} The direction of that pixel. */
  ray(right, up, aspect) {
    const axes = [direction(this.yaw + Math.PI / 2, 0), direction(this.yaw, this.pitch + Math.PI / 2), direction(this.yaw, this.pitch)];
    return [0, 1, 2].map((axis) => (axes[0][axis] * right * aspect + axes[1][axis] * up) / (ZOOM * Math.min(1, aspect)) - axes[2][axis]);
  }

  /** @param {number} factor */
  zoom(factor) {
    this.distance = Math.max(this.bounds.radius * 0.02, Math.min(this.bounds.radius * 40, this.distance * factor));
  }

  /** @param {number} right @param {number} down Both as parts of the height of the picture. */
  pan(right, down) {
    const [across, up] = [direction(this.yaw + Math.PI / 2, 0), direction(this.yaw, this.pitch + Math.PI / 2)];
    this.target = this.target.map((value, axis) => value + ((up[axis] * down - across[axis] * right) * 2 * this.distance) / ZOOM);
  }

  /** @returns {number[]} */
  eye() {
    return direction(this.yaw, this.pitch).map((value, axis) => this.target[axis] + value * this.distance);
  }

  /** @param {number} aspect @returns {number[]} */
  matrix(aspect) {
    const lens = perspective(ZOOM * Math.min(1, aspect), aspect, this.distance / 20, 20 * this.distance + 8 * this.bounds.radius);
    return multiply(lens, viewMatrix(this.target, this.yaw, this.pitch, this.distance));
  }
}
