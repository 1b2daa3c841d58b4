// The kinds of supports, loads and heat, and their keys.

// A value to start from: an SI value of this dimension in the case's units, or 1 if it has none.
function usual(value, newtons, metres, digits = 1) {
  const { sizes } = known.scene;
  return sizes ? +(value / sizes.force ** newtons / sizes.length ** metres).toPrecision(digits) : 1;
}

const down = (size) => (isSolid ? (known.sheet?.up ?? [0, 0, 1]).map((each) => 0 - size * each) : [0, -size]);

// For each list of tables, its kinds: their names, the keys that they start with, and where they
// can act. That is `on` sides, also `at` a point, or throughout the material.
const KINDS = {
  support: {
    fixed: { name: "Fixed", keys: () => ({ ux: 0, uy: 0, ...(isSolid && { uz: 0 }) }), at: true },
    roller: { name: "Roller", keys: () => ({ normal: 0 }), at: true },
    x: { name: "Held in x", keys: () => ({ ux: 0 }), at: true },
    y: { name: "Held in y", keys: () => ({ uy: 0 }), at: true },
    ...(isSolid ? { z: { name: "Held in z", keys: () => ({ uz: 0 }), at: true } }
      : { wall: { name: "Rigid contact", keys: () => ({ normal: 0, contact: true }) } }),
  },
  load: {
    force: { name: "Force", keys: () => ({ force: down(usual(1000, 1, 0)) }), at: true },
    pressure: { name: "Pressure", keys: () => ({ pressure: usual(1e6, 1, -2) }) },
    bearing: { name: "Pin bearing", keys: () => ({ bearing: down(usual(1000, 1, 0)) }) },
    moment: { name: "Moment", keys: () => ({ moment: isSolid ? [0, 0, usual(10, 1, 1)] : usual(10, 1, 1) }) },
    traction: { name: "Traction", keys: () => ({ traction: down(usual(1e6, 1, -2)) }) },
    ...(!isSolid && { shear: { name: "Shear", keys: () => ({ shear: usual(1e6, 1, -2) }) } }),
    stress: { name: "Stress field", keys: () => ({ stress: [usual(1e6, 1, -2), ...Array(isSolid ? 5 : 2).fill(0)] }) },
    body: { name: "Body force", keys: () => ({ body: down(usual(1e5, 1, -3)) }), throughout: true },
    gravity: { name: "Own weight", keys: () => ({ gravity: down(usual(9.81, 0, 1, 3)) }), throughout: true },
    spin: { name: "Spin", keys: () => ({ spin: 100 }), throughout: true },
    temperature: { name: "Temperature", keys: () => ({ temperature: 100 }), throughout: true },
  },
  mass: {
    mass: { name: "Added mass", keys: () => ({ mass: usual(1, 1, -1) }) },
  },
  heat: {
    temperature: { name: "Temperature", keys: () => ({ temperature: 100 }) },
    convection: { name: "Convection", keys: () => ({ convection: usual(25, 1, -1, 2), ambient: 20 }) },
    flux: { name: "Heat flux", keys: () => ({ flux: usual(1e4, 1, -1) }) },
    source: { name: "Heat source", keys: () => ({ source: usual(1e6, 1, -2) }), throughout: true },
  },
};

// The label and the unit of each key that has a field.
const KEYS = {
  ux: ["Moves in x", "length"], uy: ["Moves in y", "length"], uz: ["Moves in z", "length"],
  normal: ["Moves out", "length"],
  force: ["Total force", "force"], bearing: ["Pin force", "force"], moment: [isSolid ? "Moment" : "Moment ↺", "moment"],
  pressure: ["Pressure", "stress"], shear: ["Shear", "stress"], traction: ["Traction", "stress"],
  stress: ["Stress", "stress"], through: ["Through", "length"], body: ["Body force", "force/volume"],
  gravity: ["Gravity", "length/s²"], spin: ["Speed", "rad/s"], center: ["About", "length"], axis: ["Axis", ""],
  temperature: ["Temperature", "°"], convection: ["Coefficient", "power per area K"],
  ambient: ["Ambient", "°"], flux: ["Flux inward", "power per area"], source: ["Source", "power per volume"],
  mass: ["Mass", "mass"], region: ["Region at", "length"], at: ["At", "length"],
};

const keysOf = (kind) => Object.keys(kind.keys());

// The kind that has the most of its keys in the entry, and all of them.
function kindOf(table, entry) {
  const fitting = Object.entries(KINDS[table]).filter(([, kind]) =>
    keysOf(kind).every((key) => entry[key] !== undefined && entry[key] !== false));
  return fitting.sort(([, a], [, b]) => keysOf(b).length - keysOf(a).length)[0]?.[0];
}
