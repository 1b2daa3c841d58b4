// Between the part at rest, in which the case is stated, and the deformed part that the viewer may show.

const SQUARES = 96; // across the part, in which its points are sorted
const UNDEFORMED = { moved: (point) => point, atRest: (point) => point, line: (points) => points };

let lastDeformation = null;

function deformation() {
  const { data, magnification } = viewer;
  if (!magnification) return UNDEFORMED;
  const isCurrent = lastDeformation?.data === data && lastDeformation.magnification === magnification;
  return isCurrent ? lastDeformation : (lastDeformation = new Deformation(data, magnification));
}

// A place moves as the nearest point of the picture does, so what lies beside the part goes with it.
class Deformation {
  constructor(data, magnification) {
    const { origin, size, points: { x, y, ux, uy } } = data;
    const shifts = [ux, uy].map((each) => Float64Array.from(each, (value) => magnification * value));
    const rest = [x, y].map((each, axis) => Float64Array.from(each, (share) => origin[axis] + size * share));
    const moved = rest.map((each, axis) => each.map((value, i) => value + shifts[axis][i]));
    const step = size / SQUARES;
    Object.assign(this, { data, magnification, shifts, step, lines: new WeakMap() });
    [this.atRestIndex, this.movedIndex] = [rest, moved].map((points) => new PointIndex(points, step));
  }

  moved(point) {
    const i = this.atRestIndex.nearest(point);
    return point.map((value, axis) => value + this.shifts[axis][i]);
  }

  atRest(point) {
    const i = this.movedIndex.nearest(point);
    return point.map((value, axis) => value - this.shifts[axis][i]);
  }

  // With more points along a long stretch, which may bend.
  line(points) {
    if (!this.lines.has(points)) {
      const dense = points.flatMap((to, i) => {
        const from = points[i - 1] ?? to;
        const count = Math.min(Math.ceil(Math.hypot(to[0] - from[0], to[1] - from[1]) / (4 * this.step)), SQUARES) || 1;
        return Array.from({ length: count }, (_, k) => to.map((value, axis) => from[axis] + ((k + 1) / count) * (value - from[axis])));
      });
      this.lines.set(points, dense.map((point) => this.moved(point)));
    }
    return this.lines.get(points);
  }
}

// Points sorted into squares, to find the nearest quickly.
class PointIndex {
  constructor([x, y], step) {
    const squares = new Map();
    x.forEach((_, i) => {
      const [column, row] = [Math.floor(x[i] / step), Math.floor(y[i] / step)];
      const key = `${column} ${row}`;
      if (!squares.has(key)) squares.set(key, { x: (column + 0.5) * step, y: (row + 0.5) * step, members: [] });
      squares.get(key).members.push(i);
    });
    Object.assign(this, { x, y, step, squares: [...squares.values()] });
  }

  nearest([px, py]) {
    const apart = (x, y) => Math.sqrt((x - px) ** 2 + (y - py) ** 2);
    const reach = this.squares.reduce((least, { x, y }) => Math.min(least, apart(x, y)), Infinity) + 1.5 * this.step;
    let [best, least] = [0, Infinity];
    for (const square of this.squares) {
      if (apart(square.x, square.y) > reach) continue;
      for (const i of square.members) {
        const distance = apart(this.x[i], this.y[i]);
        if (distance < least) [best, least] = [i, distance];
      }
    }
    return best;
  }
}
