// What of a body is nearest to the viewer along a line of sight.

class Sight {
  // Of the body displaced by `magnification`, without what lies beyond the `plane`, if there is one.
  constructor(body, axes, magnification, plane) {
    const { x, y, z, ux, uy, uz } = body.points;
    const shift = ux ? magnification / body.size : 0;
    this.along = axes.map(([a, b, c]) => x.map((_, i) => a * x[i] + b * y[i] + c * z[i] + (shift && shift * (a * ux[i] + b * uy[i] + c * uz[i]))));
    Object.assign(this, { body, axes, plane });
  }

  // Null, or: where it is `at` rest, the `value` there of an array, and how far it is `ahead` of the point.
  through(point) {
    const { body, plane, along: [right, up, near] } = this;
    const [px, py, pz] = this.axes.map((axis) => dot(plus(point, body.origin, -1), axis) / body.size);
    const { a, b, c } = body.triangles;
    let best = null;
    for (let t = 0; t < a.length; t++) {
      const ax = right[a[t]] - px, bx = right[b[t]] - px, cx = right[c[t]] - px;
      if ((ax > 0 && bx > 0 && cx > 0) || (ax < 0 && bx < 0 && cx < 0)) continue;
      const ay = up[a[t]] - py, by = up[b[t]] - py, cy = up[c[t]] - py;
      const areas = [bx * cy - cx * by, cx * ay - ax * cy, ax * by - bx * ay];
      const area = areas[0] + areas[1] + areas[2];
      if (!area || areas.some((each) => each * area < 0)) continue;
      const corners = [a[t], b[t], c[t]];
      const value = (array) => dot(areas, corners.map((i) => array[i])) / area;
      const ahead = (value(near) - pz) * body.size;
      if (best && ahead <= best.ahead) continue;
      const at = plus(body.origin, [..."xyz"].map((axis) => value(body.points[axis])), body.size);
      if (!plane || dot(at, plane.normal) <= plane.offset) best = { at, ahead, value, corners, isBack: area < 0 };
    }
    return best;
  }
}

// Spread evenly over the sphere, along Fibonacci's spiral.
const DIRECTIONS = Array.from({ length: 120 }, (_, i) => {
  const z = 1 - (2 * i + 1) / 120;
  return [Math.sqrt(1 - z * z) * Math.cos(2.4 * i), Math.sqrt(1 - z * z) * Math.sin(2.4 * i), z];
});

// A direction near the `usual` one from which a point and what is within `reach` of it can be seen, or null.
function clearSide(body, point, usual, reach) {
  const { x, y, z, nx, ny, nz } = body.points;
  const [px, py, pz] = scaled(plus(point, body.origin, -1), 1 / body.size);
  const distances = x.map((_, i) => body.size * Math.sqrt((x[i] - px) ** 2 + (y[i] - py) ** 2 + (z[i] - pz) ** 2));
  const least = distances.reduce((a, b) => Math.min(a, b));
  let normal = [0, 0, 0];
  distances.forEach((each, i) => each <= 1.001 * least && (normal = plus(normal, [nx[i], ny[i], nz[i]])));
  normal = normalised(normal);
  const wanted = normalised(plus(normal, usual, 0.8));
  const sides = [wanted, ...DIRECTIONS.filter((each) => dot(each, normal) > 0.3).sort((a, b) => dot(b, wanted) - dot(a, wanted))];
  let [best, most] = [null, 0];
  for (const towards of sides) {
    const sight = new Sight(body, axesFor(towards, body.up), 0, null);
    const isClear = (at, slack) => !(sight.through(at)?.ahead > slack);
    if (!isClear(point, 0.1 * reach)) continue;
    const count = 1 + [[0, 1], [0, -1], [1, 1], [1, -1]].filter(([k, sign]) => isClear(plus(point, sight.axes[k], sign * reach), 3 * reach)).length;
    if (count > most) [best, most] = [towards, count];
    if (most === 5) break;
  }
  return best;
}
