// The fields on a plane through a solid, from the polynomials of interior.py.

const CAP_STEPS = 3; // from the middle of a cell's polygon to its rim. Twice as many if pieces share the cell

// The corners, in order, where a plane meets a cube.
function polygonIn(low, side, { normal, offset }, [right, up]) {
  const corners = cornersOf([...low, ...low.map((value) => value + side)]);
  const heights = corners.map((at) => dot(at, normal) - offset);
  const found = corners.flatMap((at, k) => [1, 2, 4].filter((bit) => !(k & bit) && heights[k] > 0 !== heights[k | bit] > 0)
    .map((bit) => plus(at, plus(corners[k | bit], at, -1), heights[k] / (heights[k] - heights[k | bit]))));
  const middle = scaled(found.reduce((a, b) => plus(a, b), [0, 0, 0]), 1 / found.length);
  const angle = (at) => Math.atan2(dot(plus(at, middle, -1), up), dot(plus(at, middle, -1), right));
  return [middle, found.sort((a, b) => angle(a) - angle(b))];
}

// The elements of each cell that the plane passes through.
function cellsOn({ index, level }, { normal, offset }) {
  const [cells, count] = [new Map(), level.length];
  const reach = normal.reduce((sum, each) => sum + Math.abs(each), 0) / 2;
  for (let e = 0; e < count; e++) {
    const side = 2 ** -level[e];
    const low = [index[e] * side, index[count + e] * side, index[2 * count + e] * side];
    if (Math.abs(dot(low.map((value) => value + side / 2), normal) - offset) >= reach * side) continue;
    const key = String([side, low]);
    if (!cells.has(key)) cells.set(key, { low, side, elements: [] });
    cells.get(key).elements.push(e);
  }
  return cells.values();
}

// A body that covers the plane in every cell with material. The renderer shows only what is in the material.
function capOf({ origin, size, inside, up }, { normal, offset }) {
  const plane = { normal, offset: (offset - dot(origin, normal)) / size };
  const [count, axes, fields] = [inside.level.length, axesFor(normal, up), Object.entries(inside.fields)];
  const points = Object.fromEntries(["x", "y", "z", "error", ...Object.keys(inside.fields)].map((name) => [name, []]));
  const triangles = { a: [], b: [], c: [] };
  for (const { low, side, elements } of cellsOn(inside, plane)) {
    const addPoint = (at) => {
      const [x, y, z] = at.map((value, axis) => (2 * (value - low[axis])) / side - 1).map((t) => [1, t, t * t, t * t * t]);
      const terms = inside.powers.map(([i, j, k]) => x[i] * y[j] * z[k]);
      const sum = (table, e) => terms.reduce((total, term, k) => total + term * table[k * count + e], 0);
      const element = elements.reduce((best, e) => (sum(inside.claim, e) > sum(inside.claim, best) ? e : best));
      for (const [name, table] of fields) points[name].push(sum(table, element));
      [..."xyz"].forEach((name, axis) => points[name].push(at[axis]));
      return points.error.push(inside.error[element]) - 1;
    };
    const addTriangle = (...corners) => [..."abc"].forEach((name, k) => triangles[name].push(corners[k]));
    const [middle, rim] = polygonIn(low, side, plane, axes);
    const steps = CAP_STEPS * Math.min(elements.length, 2);
    rim.forEach((corner, k) => {
      const [out, along] = [plus(rim.at(k - 1), middle, -1), plus(corner, rim.at(k - 1), -1)];
      for (let i = 0, inner = []; i <= steps; i++) {
        const row = Array.from({ length: i + 1 }, (_, j) => addPoint(plus(plus(middle, out, i / steps), along, j / steps)));
        inner.forEach((point, j) => (addTriangle(point, row[j], row[j + 1]), j && addTriangle(inner[j - 1], row[j], point)));
        inner = row;
      }
    });
  }
  [..."xyz"].forEach((name, axis) => (points[`n${name}`] = points.x.map(() => normal[axis])));
  const typed = (arrays, Type) => Object.fromEntries(Object.entries(arrays).map(([name, each]) => [name, Type.from(each)]));
  return { origin, size, points: typed(points, Float32Array), triangles: typed(triangles, Int32Array) };
}
