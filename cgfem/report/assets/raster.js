// Draws triangles into pixels by hand, so that the page needs no graphics card.

// Pixels this close to a triangle join it if no other has them. That closes the hairline gaps at
// hanging nodes, and keeps walls thinner than a pixel in sight.
const REACH = 0.5;

// For each pixel, the triangle that covers it (or -1) and the weights of its last two corners.
class Raster {
  constructor(width, height, corners) {
    Object.assign(this, { width, height, corners });
    this.triangle = new Int32Array(width * height);
    this.second = new Float32Array(width * height);
    this.third = new Float32Array(width * height);
  }

  clear() {
    this.triangle.fill(-1);
  }

  // `x` and `y` are the points' places in pixels.
  cover(x, y) {
    const { width, height, triangle, second, third } = this;
    const { a, b, c } = this.corners;
    for (let t = 0; t < a.length; t++) {
      const ax = x[a[t]] - 0.5, ay = y[a[t]] - 0.5;
      const ux = x[b[t]] - x[a[t]], uy = y[b[t]] - y[a[t]];
      const vx = x[c[t]] - x[a[t]], vy = y[c[t]] - y[a[t]];
      const left = Math.max(Math.ceil(ax + Math.min(0, ux, vx) - REACH), 0);
      const right = Math.min(Math.floor(ax + Math.max(0, ux, vx) + REACH), width - 1);
      const top = Math.max(Math.ceil(ay + Math.min(0, uy, vy) - REACH), 0);
      const bottom = Math.min(Math.floor(ay + Math.max(0, uy, vy) + REACH), height - 1);
      const area = ux * vy - uy * vx;
      if (left > right || top > bottom || area === 0) continue;
      const slack = -REACH / Math.abs(area);
      const slack1 = slack * Math.sqrt((ux - vx) ** 2 + (uy - vy) ** 2);
      const slack2 = slack * Math.sqrt(vx * vx + vy * vy);
      const slack3 = slack * Math.sqrt(ux * ux + uy * uy);
      for (let row = top; row <= bottom; row++) {
        for (let column = left; column <= right; column++) {
          let w2 = ((column - ax) * vy - (row - ay) * vx) / area;
          let w3 = ((row - ay) * ux - (column - ax) * uy) / area;
          const w1 = 1 - w2 - w3;
          const pixel = row * width + column;
          if (w1 < 0 || w2 < 0 || w3 < 0) {
            if (w1 < slack1 || w2 < slack2 || w3 < slack3 || triangle[pixel] >= 0) continue;
            const sum = Math.max(w1, 0) + Math.max(w2, 0) + Math.max(w3, 0);
            w2 = Math.max(w2, 0) / sum;
            w3 = Math.max(w3, 0) / sum;
          }
          triangle[pixel] = t;
          second[pixel] = w2;
          third[pixel] = w3;
        }
      }
    }
  }

  // A field given at the points, at a covered pixel.
  at(values, pixel) {
    const { a, b, c } = this.corners;
    const t = this.triangle[pixel];
    const first = values[a[t]];
    return (
      first + this.second[pixel] * (values[b[t]] - first) + this.third[pixel] * (values[c[t]] - first)
    );
  }
}

// The quadtree of cell_tree.py, on the unit square.
class CellTree {
  constructor(kind) {
    const [LEAF, SPLIT] = [1, 2];
    this.firstChild = new Int32Array(kind.length);
    this.leaf = new Int32Array(kind.length).fill(-1);
    this.size = new Float32Array(kind.length).fill(1);
    for (let node = 0, child = 1, leaves = 0; node < kind.length; node++) {
      if (kind[node] === LEAF) this.leaf[node] = leaves++;
      if (kind[node] !== SPLIT) continue;
      this.firstChild[node] = child;
      this.size.fill(this.size[node] / 2, child, (child += 4));
    }
  }

  nodeAt(x, y) {
    let node = 0;
    while (this.firstChild[node]) {
      const right = x >= 0.5 ? 1 : 0, upper = y >= 0.5 ? 1 : 0;
      node = this.firstChild[node] + right + 2 * upper;
      x = 2 * x - right;
      y = 2 * y - upper;
    }
    return node;
  }
}
