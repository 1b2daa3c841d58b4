// Draws bodies with WebGL2, on a canvas of its own that the viewer copies. viewer_data.py describes a body.

const LIGHT = normalised([-0.35, 0.55, 0.75]); // as in the still pictures
const NO_PLANE = [0, 0, 0, 1];

let sharedContext;

// Null if the browser has none.
function webGL() {
  if (sharedContext === undefined || sharedContext?.isContextLost()) {
    sharedContext = document.createElement("canvas").getContext("webgl2", { stencil: true, antialias: true });
  }
  return sharedContext;
}

// A body's triangles as one list of corners.
function cornersIn(body) {
  const { a, b, c } = body.triangles;
  return (body.triangles.corners ??= Int32Array.from({ length: 3 * a.length }, (_, i) => [a, b, c][i % 3][(i / 3) | 0]));
}

// The edges of a body as strips. Software renderers let hidden lines show through.
function stripsOf({ origin, size, points, edges }) {
  const atCorners = (read) => Float32Array.from({ length: 2 * edges.length }, (_, i) => read(i >> 1, i & 1));
  const made = (edges.strips ??= new Map());
  const once = (key, make) => made.get(key) ?? made.set(key, make()).get(key);
  const own = {};
  for (const axis of "xyz") {
    const [at, moved] = [points[axis], points[`u${axis}`]];
    own[axis] = once(at, () => atCorners((end) => at[edges[end]]));
    own[`u${axis}`] = moved && once(moved, () => atCorners((end) => moved[edges[end]]));
    own[`n${axis}`] = once(axis, () => atCorners((end, side) => (2 * side - 1) * (at[edges[end | 1]] - at[edges[end & ~1]])));
  }
  const corners = once("corners", () => Int32Array.from({ length: 3 * edges.length }, (_, i) => 4 * Math.floor(i / 6) + [0, 1, 2, 2, 1, 3][i % 6]));
  return { origin, size, points: own, triangles: { corners }, isLine: true };
}

class Renderer {
  constructor(gl) {
    Object.assign(this, { gl, program: gl.createProgram(), buffers: new Map(), textures: [] });
    for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
    }
    gl.linkProgram(this.program);
    if (!gl.getProgramParameter(this.program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(this.program));
    gl.useProgram(this.program);
    gl.uniform1i(this.uniform("tree"), 1);
    this.setTree(new Int32Array(8).fill(-1));
    this.setColours(new Int32Array(3 * 256));
  }

  uniform(name) {
    return this.gl.getUniformLocation(this.program, name);
  }

  // Tells whether the texture of this unit is to be filled, since it holds another source.
  isNewTexture(unit, source) {
    const { gl, textures } = this;
    if (textures[unit]?.source === source) return false;
    textures[unit] = { source, texture: textures[unit]?.texture ?? gl.createTexture() };
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, textures[unit].texture);
    for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER]) gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
    return true;
  }

  setColours(colours) {
    const { gl } = this;
    if (this.isNewTexture(0, colours)) gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB, 256, 1, 0, gl.RGB, gl.UNSIGNED_BYTE, Uint8Array.from(colours));
  }

  setTree(children) {
    const { gl } = this;
    if (!this.isNewTexture(1, children)) return;
    const padded = new Int32Array(TREE_WIDTH * Math.ceil(children.length / TREE_WIDTH));
    padded.set(children);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.R32I, TREE_WIDTH, padded.length / TREE_WIDTH, 0, gl.RED_INTEGER, gl.INT, padded);
  }

  // An array stays on the graphics card for as long as each picture uses it.
  bind(target, array) {
    const { gl, buffers } = this;
    const isNew = !buffers.has(array);
    if (isNew) buffers.set(array, gl.createBuffer());
    gl.bindBuffer(target, buffers.get(array));
    if (isNew) gl.bufferData(target, array, gl.STATIC_DRAW);
    this.used.add(array);
  }

  // `look` has the colours' `range`, the `magnification`, and if wanted a `plane`, the `tree` and a `lit` group.
  render(camera, [width, height], { part, cap, symbols }, look) {
    const { gl } = this;
    if (gl.canvas.width !== width || gl.canvas.height !== height) Object.assign(gl.canvas, { width, height });
    Object.assign(this, { camera, look, used: new Set() });
    gl.viewport(0, 0, width, height);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT | gl.STENCIL_BUFFER_BIT);
    for (const each of [gl.DEPTH_TEST, gl.STENCIL_TEST, gl.POLYGON_OFFSET_FILL]) gl.enable(each);
    gl.polygonOffset(1, 2); // so that the edges lie on top
    if (look.colours) this.setColours(look.colours);
    if (look.tree) this.setTree(look.tree);
    const [low, high] = (look.range ?? [0, 1]).map(look.isLogarithmic ? Math.log : Number);
    gl.uniform3f(this.uniform("scale"), low, high - low, Number(Boolean(look.isLogarithmic)));
    gl.uniform3fv(this.uniform("light"), camera.axes.reduce((sum, axis, k) => plus(sum, axis, LIGHT[k]), [0, 0, 0]));
    gl.uniform1f(this.uniform("litGroup"), look.lit ?? -1);
    // Where a back face is nearest, the viewer looks into the material. Only there is the cap drawn.
    gl[cap ? "disable" : "enable"](gl.CULL_FACE);
    gl.stencilFunc(gl.ALWAYS, 1, 1);
    gl.stencilOpSeparate(gl.FRONT, gl.KEEP, gl.KEEP, gl.ZERO);
    gl.stencilOpSeparate(gl.BACK, gl.KEEP, gl.KEEP, gl.REPLACE);
    this.draw(part, look.plane, look.tree);
    gl.stencilFunc(gl.EQUAL, 1, 1);
    gl.stencilOp(gl.KEEP, gl.KEEP, gl.KEEP);
    if (cap) this.draw(cap, null, look.tree);
    for (const each of [gl.STENCIL_TEST, gl.POLYGON_OFFSET_FILL, gl.CULL_FACE]) gl.disable(each);
    this.draw(stripsOf(part), look.plane);
    if (symbols) this.draw(symbols, look.plane);
    for (const [array, buffer] of this.buffers) if (!this.used.has(array)) this.buffers.delete(array), gl.deleteBuffer(buffer);
    return gl.canvas;
  }

  draw(body, plane, hasMesh) {
    const [{ gl, camera, look }, { origin, size, points, isLine }, corners] = [this, body, cornersIn(body)];
    if (!corners.length) return;
    Object.entries(ATTRIBUTES).forEach(([name, usual], i) => {
      if (!points[name]) return gl.disableVertexAttribArray(i), gl.vertexAttrib1f(i, usual);
      this.bind(gl.ARRAY_BUFFER, points[name]);
      gl.enableVertexAttribArray(i);
      gl.vertexAttribPointer(i, 1, gl.FLOAT, false, 0, 0);
    });
    const perLength = [(2 * camera.zoom) / camera.width, (2 * camera.zoom) / camera.height, -1 / look.depth];
    gl.uniformMatrix3fv(this.uniform("toScreen"), false, camera.axes.flatMap((axis, k) => scaled(axis, size * perLength[k])));
    gl.uniform3fv(this.uniform("shift"), scaled(plus(origin, camera.centre, -1), 1 / size));
    gl.uniform4fv(this.uniform("plane"), plane ? [...plane.normal, (plane.offset - dot(origin, plane.normal)) / size] : NO_PLANE);
    gl.uniform1f(this.uniform("magnification"), look.magnification / size);
    gl.uniform1f(this.uniform("pixel"), camera.width / gl.canvas.width / camera.zoom / size);
    gl.uniform1f(this.uniform("isLine"), Number(Boolean(isLine)));
    gl.uniform2f(this.uniform("perPixel"), 2 / gl.canvas.width, 2 / gl.canvas.height);
    gl.uniform1f(this.uniform("hasMesh"), Number(Boolean(hasMesh)));
    this.bind(gl.ELEMENT_ARRAY_BUFFER, corners);
    gl.drawElements(gl.TRIANGLES, corners.length, gl.UNSIGNED_INT, 0);
  }
}
