// A camera that orbits, zooms and pans, by mouse or by touch.
/* exported Camera */
/* global multiply, viewMatrix, viewAxes, perspective, direction */

const ZOOM = 3.2;
/** That of irtviewer. */
const VIEWER_ZOOM = 5;
/** Radians for a drag across the height of the picture. */
const ORBIT_SPEED = 4;
const STEEPEST_PITCH = 1.57;
const ZOOM_PER_WHEEL_LINE = 0.04;
const ZOOM_PER_WHEEL_PIXEL = 0.0012;

/** @param {number} value @param {number} low @param {number} high @returns {number} */
function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}

class Camera {
  /** @param {HTMLCanvasElement} canvas @param {Bounds} bounds @param {() => void} redraw */
  constructor(canvas, bounds, redraw) {
    this.bounds = bounds;
    this.target = bounds.center;
    this.yaw = 0;
    this.pitch = 0;
    this.distance = 0;
    /** The view that a script has chosen. @type {number[][] | null} */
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
      const right = (event.x - before.x) / canvas.clientHeight;
      const down = (event.y - before.y) / canvas.clientHeight;
      if (other) {
        /** @param {PointerEvent} finger */
        const spread = ({ x, y }) => Math.hypot(x - other.x, y - other.y) + 1;
        this.zoom(spread(before) / spread(event));
        this.pan(right / 2, down / 2);
      } else if (event.shiftKey || event.buttons > 1) {
        this.pan(right, down);
      } else {
        this.yaw -= ORBIT_SPEED * right;
        this.pitch = clamp(this.pitch + ORBIT_SPEED * down, -STEEPEST_PITCH, STEEPEST_PITCH);
      }
      redraw();
    };
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const speed = event.deltaMode ? ZOOM_PER_WHEEL_LINE : ZOOM_PER_WHEEL_PIXEL;
      this.zoom(Math.exp(event.deltaY * speed));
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
    this.target = center;
    this.yaw = -0.6;
    this.pitch = isWide ? 0.95 : 0.25;
    this.distance = radius * ZOOM * (isWide ? 1.1 : 1.25);
    if (this.home) this.follow(this.home);
  }

  /** Looks as a script's viewer does. @param {number[][]} view The eye and its target. */
  follow([eye, target]) {
    const [x, y, z] = eye.map((value, axis) => value - target[axis]);
    const distance = Math.hypot(x, y, z);
    if (distance === 0 || Number.isNaN(distance)) return;
    this.home = [eye, target];
    this.target = target;
    this.yaw = Math.atan2(y, x);
    this.pitch = Math.atan2(z, Math.hypot(x, y));
    this.distance = (distance * ZOOM) / VIEWER_ZOOM;
  }

  /**
   * @param {number} right
   * @param {number} up From -1 to 1.
   * @param {number} aspect
   * @returns {number[]} The direction of that pixel.
   */
  ray(right, up, aspect) {
    const axes = viewAxes(this.yaw, this.pitch);
    const zoom = ZOOM * Math.min(1, aspect);
    return axes.back.map((back, axis) => {
      return (axes.right[axis] * right * aspect + axes.up[axis] * up) / zoom - back;
    });
  }

  /** @param {number} factor */
  zoom(factor) {
    const { radius } = this.bounds;
    this.distance = clamp(this.distance * factor, radius * 0.02, radius * 40);
  }

  /** @param {number} right @param {number} down Both as parts of the height of the picture. */
  pan(right, down) {
    const axes = viewAxes(this.yaw, this.pitch);
    const visibleHeight = (2 * this.distance) / ZOOM;
    this.target = this.target.map((value, axis) => {
      return value + (axes.up[axis] * down - axes.right[axis] * right) * visibleHeight;
    });
  }

  /** @returns {number[]} */
  eye() {
    const back = direction(this.yaw, this.pitch);
    return this.target.map((value, axis) => value + back[axis] * this.distance);
  }

  /** @param {number} aspect @returns {number[]} */
  matrix(aspect) {
    const near = this.distance / 20;
    const far = 20 * this.distance + 8 * this.bounds.radius;
    const projection = perspective(ZOOM * Math.min(1, aspect), aspect, near, far);
    return multiply(projection, viewMatrix(this.target, this.yaw, this.pitch, this.distance));
  }
}
