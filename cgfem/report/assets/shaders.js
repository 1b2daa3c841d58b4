// The one program that draws a solid, its cut, its edges and its symbols.

// Each is an array of a body's `points`. One that a body lacks has this value.
const ATTRIBUTES = { x: 0, y: 0, z: 0, ux: 0, uy: 0, uz: 0, nx: 0, ny: 0, nz: 0, value: 0, tint: -1, group: -1 };
const TREE_WIDTH = 2048; // of the texture that holds each cell's eight children

const VERTEX_SHADER = `#version 300 es
${Object.keys(ATTRIBUTES).map((name, i) => `layout(location = ${i}) in float ${name};`).join("\n")}
uniform mat3 toScreen;
uniform vec3 shift;
uniform float magnification, isLine;
uniform vec2 perPixel;
out vec3 place, normal;
out float shown;
flat out float ownTint, ownGroup;

void main() {
  place = vec3(x, y, z);
  normal = vec3(nx, ny, nz);
  shown = value;
  ownTint = tint;
  ownGroup = group;
  gl_Position = vec4((place + shift + magnification * vec3(ux, uy, uz)) * toScreen, 1);
  // A line is a strip. Its normal runs along it, one way on the left side and back on the right.
  vec2 along = (normal * toScreen).xy / perPixel;
  if (isLine > 0.0) gl_Position.xy += 0.55 * perPixel * vec2(-along.y, along.x) / max(length(along), 1e-20);
}`;

const FRAGMENT_SHADER = `#version 300 es
precision highp float;
precision highp int;
uniform sampler2D palette;
uniform highp isampler2D tree;
uniform vec4 plane; // what lies beyond it is cut away
uniform vec3 light, scale; // the latter is the bottom, the span, and whether it is logarithmic
uniform float litGroup, isLine, hasMesh, pixel;
in vec3 place, normal;
in float shown;
flat in float ownTint, ownGroup;
out vec4 colour;

// From 0 to 1: how much of this pixel a side of its cell covers.
float onMesh(vec3 stride) {
  vec3 within = clamp(place - 2e-6 * normal, 0.0, 0.9999999);
  float cells = 1.0;
  for (int cell = 0, level = 0; level < 22; level++) {
    ivec3 side = ivec3(2.0 * within);
    int slot = 8 * cell + side.x + 2 * side.y + 4 * side.z;
    cell = texelFetch(tree, ivec2(slot % ${TREE_WIDTH}, slot / ${TREE_WIDTH}), 0).r;
    if (cell < 0) break;
    within = fract(2.0 * within);
    cells *= 2.0;
  }
  vec3 away = min(within, 1.0 - within) / cells / (stride + 1e-12);
  away += 9.0 * step(stride, vec3(0.02 * pixel)); // a face that lies in a side is no line
  return clamp(1.0 - min(away.x, min(away.y, away.z)), 0.0, 1.0);
}

void main() {
  vec3 stride = fwidth(place);
  if (dot(place, plane.xyz) > plane.w) discard;
  float share = ((scale.z > 0.0 ? log(max(shown, 1e-30)) : shown) - scale.x) / scale.y;
  vec3 own = texture(palette, vec2((0.5 + 255.0 * clamp(share, 0.0, 1.0)) / 256.0, 0.5)).rgb;
  if (ownTint >= 0.0) own = vec3((ivec3(ownTint) >> ivec3(16, 8, 0)) & 255) / 255.0;
  // A field is hatched where it is pointed at, so that its colours stay true.
  bool isLit = ownGroup >= 0.0 && ownGroup == litGroup;
  if (isLit && ownTint >= 0.0) own = vec3(1, 0.76, 0.25);
  else if (isLit && mod(gl_FragCoord.x + gl_FragCoord.y, 9.0) < 1.5) own = mix(own, vec3(1), 0.7);
  own *= 0.62 + 0.38 * max(dot(normalize(normal), light), 0.0);
  if (hasMesh > 0.0) own *= 1.0 - 0.7 * onMesh(stride);
  colour = vec4(isLine > 0.0 ? vec3(0.11, 0.15, 0.2) : own, 1);
}`;
