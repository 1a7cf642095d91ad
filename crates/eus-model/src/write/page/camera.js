// A camera that orbits, zooms and pans.
/* exported Camera, clamp */
/* global multiply, viewMatrix, viewAxes, perspective, direction, dot */

const ZOOM = 3.2;
/** That of irtviewer. */
const VIEWER_ZOOM = 5;
const STEEPEST_PITCH = 1.57;
/** The range of the distance, in radii of the scene. */
const NEAREST = 0.002;
const FARTHEST = 40;

/** @param {number} value @param {number} low @param {number} high @returns {number} */
function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}

class Camera {
  /** @param {Bounds} bounds */
  constructor(bounds) {
    this.bounds = bounds;
    this.target = bounds.center;
    this.yaw = 0;
    this.pitch = 0;
    this.distance = 0;
    /** The view that a script has chosen. @type {number[][] | null} */
    this.home = null;
    /** Whether the user has moved it since the last reset. */
    this.isMoved = false;
    this.reset();
  }

  /** A low, wide thing such as a room is seen from above, over its walls. */
  reset() {
    const { center, radius, floor } = this.bounds;
    const isWide = center[2] - floor < 0.36 * radius;
    this.isMoved = false;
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

  /** Moves the target along the line of sight, which changes no pixel. @param {number[]} point */
  focusOn(point) {
    const eye = this.eye();
    const back = direction(this.yaw, this.pitch);
    this.distance = dot(back, eye.map((value, axis) => value - point[axis]));
    this.target = eye.map((value, axis) => value - back[axis] * this.distance);
  }

  /** Fills the picture with a part of the scene. @param {Bounds} bounds */
  frame({ center, radius }) {
    this.isMoved = true;
    this.target = center;
    this.distance = Math.max(2 * ZOOM * radius, NEAREST * this.bounds.radius);
  }

  /** @param {number} factor @param {number[]} pivot It keeps its place in the picture. */
  zoom(factor, pivot) {
    const { radius } = this.bounds;
    const least = Math.min(1, (NEAREST * radius) / this.distance);
    const most = Math.max(1, (FARTHEST * radius) / this.distance);
    const allowed = clamp(factor, least, most);
    this.isMoved = true;
    this.distance *= allowed;
    this.target = pivot.map((value, axis) => value + (this.target[axis] - value) * allowed);
  }

  /**
   * @param {number} right
   * @param {number} down Both in radians.
   * @param {number[]} pivot It keeps its place in the picture.
   */
  orbit(right, down, pivot) {
    const before = viewAxes(this.yaw, this.pitch);
    const offset = this.target.map((value, axis) => value - pivot[axis]);
    this.isMoved = true;
    this.yaw -= right;
    this.pitch = clamp(this.pitch + down, -STEEPEST_PITCH, STEEPEST_PITCH);
    const after = viewAxes(this.yaw, this.pitch);
    this.target = pivot.map((value, axis) => {
      const across = dot(offset, before.right) * after.right[axis];
      const above = dot(offset, before.up) * after.up[axis];
      const behind = dot(offset, before.back) * after.back[axis];
      return value + across + above + behind;
    });
  }

  /** @param {number} right @param {number} down Both as parts of the height of the picture. */
  pan(right, down) {
    const axes = viewAxes(this.yaw, this.pitch);
    const visibleHeight = (2 * this.distance) / ZOOM;
    this.isMoved = true;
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
