// Turns the page's data back into typed arrays: the reverse of packing.py.

function decoded(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const letters = atob(text);
  return new Uint8Array(letters.length).map((_, i) => letters.charCodeAt(i));
}

async function inflated(deflated) {
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const n = planes.length / 4;
  const words = new Int32Array(n);
  for (let i = 0, word = 0; i < n; i++) {
    const step =
      planes[i] | (planes[n + i] << 8) | (planes[2 * n + i] << 16) | (planes[3 * n + i] << 24);
    words[i] = word = (word + step) | 0;
  }
  return words;
}

async function unpackArray({ packed, deflated, bytes }) {
  const { buffer } = deflated ? await inflated(decoded(bytes)) : decoded(bytes);
  return packed === "float" ? new Float32Array(buffer) : new Int32Array(buffer);
}

async function unpack(value) {
  if (value === null || typeof value !== "object") return value;
  if (value.packed) return unpackArray(value);
  for (const key of Object.keys(value)) value[key] = await unpack(value[key]);
  return value;
}
