// Elements are built anew from the state, and the page's own are patched to match. So the focus,
// what is being typed and a click that has begun all outlast an update. Text is never parsed.

const LIVE = { value: true, checked: true }; // the properties that the user changes too

const byId = (id) => document.getElementById(id);

// `tag` may have classes, as in "div.card.open". Properties with a dash become attributes.
function h(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  const given = { className: classes.filter(Boolean).join(" "), ...properties };
  setProperties(element, given);
  return element;
}

function setProperties(element, given) {
  for (const key of Object.keys({ ...element.given, ...given })) {
    const value = given[key];
    if (key.includes("-")) {
      if (value === undefined) element.removeAttribute(key);
      else if (element.getAttribute(key) !== value) element.setAttribute(key, value);
    } else if (key in LIVE && (isBeingChanged(element) || element.awaited)) continue;
    else if (key in LIVE ? element[key] !== value : element.given?.[key] !== value) element[key] = value ?? (key.startsWith("on") ? null : "");
  }
  element.given = given;
}

const isBeingChanged = (element) => element.isChanging && element === document.activeElement;

function patch(parent, ...children) {
  const wanted = children.flat(Infinity).filter(Boolean);
  const alike = (a, b) => a.nodeName === b.nodeName && a.given?.key === b.given?.key && a.type === b.type;
  wanted.forEach((node, i) => {
    // Whatever stands before the match goes, since moving an element would take its focus.
    const old = [...parent.childNodes].slice(i).find((each) => alike(each, node));
    const isKeyed = node.given?.key !== undefined;
    if (!old || (!isKeyed && old !== parent.childNodes[i])) {
      return parent.insertBefore(node, parent.childNodes[i] ?? null);
    }
    while (parent.childNodes[i] !== old) parent.childNodes[i].remove();
    if (node.given) {
      patch(old, [...node.childNodes]);
      setProperties(old, node.given);
    } else if (old.data !== node.data) old.data = node.data;
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

// The second click of a double click would remove or add the next thing too.
function button(text, act, properties = {}) {
  return h("button", { type: "button", onclick: (event) => event.detail > 1 || act(), ...properties }, text);
}

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const isTable = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const listOf = (value) => (value === undefined ? [] : Array.isArray(value) ? value : [value]);
