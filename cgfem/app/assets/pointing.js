// Which side, hole, face or point of the part is under the pointer.

let pointed = {}; // what a click would take: a `side`, `hole` or `face`, a point `at`, a cut `from`

function isInside([x, y], rings) {
  let winding = 0;
  for (const ring of rings) {
    ring.forEach(([x1, y1], i) => {
      const [x0, y0] = ring.at(i - 1);
      if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) winding++;
    });
  }
  return winding % 2 === 1;
}

// With no more digits than the pointer can tell apart.
function rounded(point) {
  const finest = 3 / viewer.camera.zoom;
  const power = 10 ** Math.floor(Math.log10(finest));
  const step = finest < 5 * power ? power : 5 * power;
  return point.map((value) => +(Math.round(value / step) * step).toPrecision(14));
}

// The nearest side within `reach` pixels, and a point on it. Corners attract the point.
function sideNear(point, reach) {
  const { lines, side } = known.scene.outline;
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) * viewer.camera.zoom;
  const onChord = ([x, y], a, b) => {
    const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
    const t = Math.min(Math.max(((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy || 1), 0), 1);
    return [+(a[0] + t * dx).toPrecision(10), +(a[1] + t * dy).toPrecision(10)];
  };
  let best = null;
  lines.forEach((line, row) => {
    for (let i = 1; i < line.length && side[row] >= 0; i++) {
      const [a, b] = [line[i - 1], line[i]];
      // Of two bodies' sides that lie on each other, the one that the pointer is in wins.
      const isBeyond = (b[0] - a[0]) * (point[1] - a[1]) < (b[1] - a[1]) * (point[0] - a[0]);
      const distance = apart(point, onChord(point, a, b)) + 0.5 * isBeyond;
      if (distance < reach) [reach, best] = [distance, row];
    }
  });
  if (best === null) return null;
  const line = lines[best];
  const nearest = (points) => points.reduce((a, b) => (apart(point, b) < apart(point, a) ? b : a));
  const end = nearest([line[0], line.at(-1)]);
  // Of a curve, only the given points are exact.
  const at = apart(point, end) < 8 ? end : line.length > 2 ? nearest(line) : onChord(rounded(point), ...line);
  return { side: side[best], at };
}

function pointedAt(event) {
  if (isSolid) return pointedOnSolid(event);
  const point = deformation().atRest(viewer.camera.unproject([event.offsetX, event.offsetY]));
  const { tool } = ui;
  if (tool?.name === "faces") return { face: known.sheet?.faces.findIndex(({ rings }) => isInside(point, rings)) };
  const { outline } = known.scene;
  if (!outline) return {};
  const near = sideNear(point, event.pointerType === "touch" ? 18 : 9);
  const at = near?.at ?? rounded(point);
  if (tool?.name === "section") {
    // A cut that is nearly level or upright is made so.
    const isNear = (axis) => Math.abs(at[axis] - tool.from[axis]) * viewer.camera.zoom < 7;
    return { from: tool.from, at: at.map((value, axis) => (tool.from && isNear(axis) ? tool.from[axis] : value)) };
  }
  const loops = near ? [] : loopsOf(outline);
  if (tool?.name === "region") return isInside(point, loopsOf(outline)) ? { at: rounded(point) } : {};
  if (!near && isInside(point, loops)) return tool && tool.name !== "probe" ? {} : { at };
  if (tool?.name === "probe") return near ? { at } : {};
  if (near) return near;
  // A click in a hole takes the hole.
  const hole = loops.findLastIndex((loop, i) => outline.holes[i] && isInside(point, [loop]));
  return hole < 0 ? {} : { hole };
}

const sideOf = ({ side, hole }) => (isSolid ? known.sheet : known.scene.outline)?.sides[side] ?? known.scene.outline?.holes[hole];
