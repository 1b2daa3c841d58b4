// The fields of fields.py, their colours, and numbers as text.

function fieldValues(name, points) {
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
