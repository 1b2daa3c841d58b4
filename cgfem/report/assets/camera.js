// Which part of the plane a canvas shows, and the gestures that move it.

const DEEPEST_ZOOM = 2e4; // beyond it, the points' single precision shows
const TAP = 5; // pixels that a pointer may move and still have clicked

// The centre `x`, `y` is in the part's coordinates, and `zoom` in CSS pixels per length.
class Camera {
  // `moved` is called after each gesture. A press that does not drag sends the canvas a "tap".
  constructor(canvas, moved) {
    Object.assign(this, { canvas, moved, x: 0, y: 0, zoom: 1, wholeZoom: 1, isWhole: true });
    this.measure();
    this.listenToWheelAndKeys();
    this.listenToPointers();
  }

  // Tells whether the canvas has another size than when it was last measured.
  measure() {
    const [width, height] = [this.canvas.clientWidth || 1, this.canvas.clientHeight || 1];
    const differs = width !== this.width || height !== this.height;
    Object.assign(this, { width, height });
    return differs;
  }

  project([x, y]) {
    return [this.width / 2 + this.zoom * (x - this.x), this.height / 2 - this.zoom * (y - this.y)];
  }

  unproject([left, top]) {
    return [this.x + (left - this.width / 2) / this.zoom, this.y - (top - this.height / 2) / this.zoom];
  }

  // Takes note of the box that holds everything, and shows it unless the user has moved away.
  frame([x0, y0, x1, y1]) {
    this.wholeZoom = 0.9 * Math.min(this.width / (x1 - x0), this.height / (y1 - y0));
    if (this.isWhole) Object.assign(this, { x: (x0 + x1) / 2, y: (y0 + y1) / 2, zoom: this.wholeZoom });
  }

  closeUp([x, y]) {
    Object.assign(this, { x, y, zoom: 8 * this.wholeZoom, isWhole: false });
  }

  // The place (left, top) on the canvas stays where it is.
  zoomBy(factor, left = this.width / 2, top = this.height / 2) {
    const zoom = Math.min(Math.max(this.zoom * factor, this.wholeZoom / 4), this.wholeZoom * DEEPEST_ZOOM);
    this.x += (left - this.width / 2) * (1 / this.zoom - 1 / zoom);
    this.y -= (top - this.height / 2) * (1 / this.zoom - 1 / zoom);
    Object.assign(this, { zoom, isWhole: false });
  }

  pan(right, down) {
    this.x += right / this.zoom;
    this.y -= down / this.zoom;
    this.isWhole = false;
  }

  drag(right, down) {
    this.pan(right, down);
  }

  // Whether a press of this button begins a drag.
  dragsBy(button) {
    return button === 0;
  }

  listenToWheelAndKeys() {
    const { canvas } = this;
    const onWheel = (event) => {
      // The wheel scrolls the page until the picture has been clicked.
      if (document.activeElement !== canvas && !event.ctrlKey && !this.takesWheel?.()) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoomBy(Math.exp(-pixels / 400), event.offsetX, event.offsetY);
      this.moved();
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
    canvas.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
      if (!step[event.key]) return;
      event.preventDefault();
      this.drag(...step[event.key].map((sign) => 40 * sign), event);
      this.moved();
    });
  }

  // One pointer drags, and two pinch.
  listenToPointers() {
    const { canvas } = this;
    const held = new Map();
    const place = (event) => [event.offsetX, event.offsetY];
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    canvas.addEventListener("pointerdown", (event) => {
      if (!this.dragsBy(event.button)) return;
      canvas.setPointerCapture(event.pointerId);
      held.set(event.pointerId, place(event));
      this.isDragged = held.size > 1;
    });
    canvas.addEventListener("pointermove", (event) => {
      const [was, now] = [held.get(event.pointerId), place(event)];
      if (!was || (!this.isDragged && apart(was, now) < TAP)) return;
      this.isDragged = true;
      const [, other] = [...held].find(([id]) => id !== event.pointerId) ?? [];
      if (other) this.zoomBy(apart(now, other) / (apart(was, other) || 1), ...other);
      else this.drag(was[0] - now[0], was[1] - now[1], event);
      held.set(event.pointerId, now);
      this.moved();
    });
    let wasDragged = false;
    canvas.addEventListener("pointerup", () => (wasDragged = this.isDragged));
    canvas.addEventListener("click", (event) => wasDragged || canvas.dispatchEvent(new CustomEvent("tap", { detail: event })));
    canvas.addEventListener("lostpointercapture", (event) => {
      held.delete(event.pointerId);
      this.isDragged &&= held.size > 0;
    });
  }
}
