// The fields of fields.py, their colours, and numbers as text.

function fieldValues(name, points) {
  if (points.z) return solidFieldValues(name, points);
  const { sxx, syy, sxy, szz, ux, uy, qx, qy } = points;
  const principal = (sign) =>
    sxx.map((_, i) => (sxx[i] + syy[i]) / 2 + sign * Math.hypot((sxx[i] - syy[i]) / 2, sxy[i]));
  if (name === "s1") return principal(1);
  if (name === "s2") return principal(-1);
  if (name === "tresca") {
    const s2 = principal(-1);
    return principal(1).map((s1, i) => Math.max(s1, szz[i]) - Math.min(s2[i], szz[i]));
  }
  if (name === "displacement") return ux.map((_, i) => Math.hypot(ux[i], uy[i]));
  if (name === "flux") return qx.map((_, i) => Math.hypot(qx[i], qy[i]));
  return points[name];
}

function solidFieldValues(name, points) {
  const { sxx, syy, szz, sxy, syz, sxz, ux, uy, uz, qx, qy, qz } = points;
  const sizes = (x, y, z) => x.map((_, i) => Math.sqrt(x[i] ** 2 + y[i] ** 2 + z[i] ** 2));
  if (name === "displacement") return sizes(ux, uy, uz);
  if (name === "flux") return sizes(qx, qy, qz);
  if (name in points) return points[name];
  // The principal stresses are the mean plus 2/3 of von Mises times the cosine of Lode's angle.
  return sxx.map((_, i) => {
    const mean = (sxx[i] + syy[i] + szz[i]) / 3;
    const x = sxx[i] - mean, y = syy[i] - mean, z = szz[i] - mean, xy = sxy[i], yz = syz[i], xz = sxz[i];
    const size = Math.sqrt(1.5 * (x * x + y * y + z * z) + 3 * (xy * xy + yz * yz + xz * xz));
    if (name === "von_mises") return size;
    const determinant = x * y * z + 2 * xy * yz * xz - x * yz * yz - y * xz * xz - z * xy * xy;
    const angle = Math.acos(Math.min(Math.max((13.5 * determinant) / (size ** 3 || 1), -1), 1)) / 3;
    const principal = (turn) => mean + (2 / 3) * size * Math.cos(angle + (2 * Math.PI * turn) / 3);
    return name === "tresca" ? principal(0) - principal(1) : principal({ s1: 0, s2: -1, s3: 1 }[name]);
  });
}

// Maps values to shares of the colour bar, and back.
function colourScale(low, high, logarithmic) {
  const warp = logarithmic ? Math.log : (value) => value;
  const start = warp(low);
  const span = warp(high) - start;
  return {
    share: (value) => Math.min(Math.max((warp(value) - start) / span, 0), 1),
    value: (share) => (logarithmic ? Math.exp(start + share * span) : low + share * (high - low)),
  };
}

function formatNumber(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const plain = size === 0 || (size >= 1e-3 && size < 10 ** Math.max(digits, 5));
  const text = plain ? String(rounded) : rounded.toExponential().replace("+", "");
  return text.replaceAll("-", "−");
}

// Coordinates with just the digits that a step of `resolution` changes.
function formatPoint(point, resolution) {
  const step = 10 ** Math.floor(Math.log10(resolution));
  return `(${point.map((value) => formatNumber(Math.round(value / step) * step, 12)).join(", ")})`;
}

// Multiples of 1, 2 or 5 times a power of ten, about `count` of them.
function roundTicks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => 1.4 * factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function logarithmicTicks(low, high) {
  const [first, last] = [low, high].map((value) => Math.floor(Math.log10(value)));
  const powers = Array.from({ length: last - first + 1 }, (_, i) => 10 ** (first + i));
  return powers.length > 4 ? powers : powers.flatMap((power) => [power, 2 * power, 5 * power]);
}

function make(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}
