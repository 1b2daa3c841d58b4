// A parallel view of a solid, and the gestures that turn it.

const TURN_PER_PIXEL = 0.008; // radians

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const plus = (a, b, times = 1) => a.map((value, axis) => value + times * b[axis]);
const scaled = (a, times) => a.map((value) => times * value);
const normalised = (a) => scaled(a, 1 / (Math.hypot(...a) || 1));
const cornersOf = (box) => Array.from({ length: 8 }, (_, k) => [0, 1, 2].map((axis) => box[axis + 3 * ((k >> axis) & 1)]));

// Right, up and towards the viewer, with the direction `up` as upright as it can be.
function axesFor(towards, up) {
  const right = normalised(cross(Math.abs(dot(up, towards)) < 0.999 ? up : [up[1], up[2], up[0]], towards));
  return [right, cross(towards, right), towards];
}

// The inherited `x` and `y` are how far the middle of the canvas is from the `pivot`, along the first two `axes`.
class Orbit extends Camera {
  constructor(canvas, moved) {
    super(canvas, moved);
    Object.assign(this, { pivot: [0, 0, 0], up: [0, 0, 1], axes: axesFor([0, -1, 0], [0, 0, 1]), isAimed: false });
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  }

  get centre() {
    return plus(plus(this.pivot, this.axes[0], this.x), this.axes[1], this.y);
  }

  project(point) {
    const way = plus(point, this.pivot, -1);
    return super.project([dot(way, this.axes[0]), dot(way, this.axes[1])]);
  }

  // A point that is drawn there.
  unproject(place) {
    const [right, up] = super.unproject(place);
    return plus(plus(this.pivot, this.axes[0], right), this.axes[1], up);
  }

  lookFrom(towards) {
    this.axes = axesFor(normalised(towards), this.up);
  }

  // Takes note of the box that holds everything, and shows it unless the user has moved away.
  frame(box) {
    const middle = scaled(plus(box.slice(0, 3), box.slice(3)), 0.5);
    const [across, up] = this.axes.map((axis) => Math.max(...cornersOf(box).map((at) => dot(plus(at, middle, -1), axis))));
    if (this.isWhole) this.pivot = middle;
    super.frame([-across, -up, across, up]);
  }

  closeUp(point) {
    Object.assign(this, { pivot: point, x: 0, y: 0, zoom: 3 * this.wholeZoom, isWhole: false });
  }

  dragsBy() {
    return true;
  }

  // As on a turntable. It moves instead with Shift, Ctrl or another button.
  drag(right, down, event) {
    if (event.shiftKey || event.ctrlKey || event.buttons > 1) return this.pan(right, down);
    const turned = (axis, angle) => (each) =>
      plus(plus(scaled(each, Math.cos(angle)), cross(axis, each), Math.sin(angle)), axis, dot(axis, each) * (1 - Math.cos(angle)));
    // It turns about what is in the middle of the canvas.
    Object.assign(this, { pivot: this.centre, x: 0, y: 0, isWhole: false });
    const side = dot(this.axes[1], this.up) < 0 ? -1 : 1;
    this.axes = this.axes.map(turned(this.axes[0], TURN_PER_PIXEL * down)).map(turned(this.up, side * TURN_PER_PIXEL * right));
  }
}
