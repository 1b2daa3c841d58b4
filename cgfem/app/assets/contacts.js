// The forms for contact: between two sides, or across an interface or a crack.

function jointChoice(label, chosen, choose) {
  const joints = Object.fromEntries((known.scene.joints ?? []).map((name) => [name, name]));
  return choice(label, joints, shown(chosen), (name) => name in joints && choose(name));
}

function contactCard(contact, index) {
  const path = ["contact", index];
  const sides = listOf(contact.between).map((each) => listOf(each).map(selectorText).join(", "));
  const keys = ["on", "between", "gap", "name"];
  return card(path, `${shown(contact.name) || index + 1} · Contact`, sides.length ? `between ${sides.join(" and ")}` : whereText(contact),
    sides.map((_, side) => sidesRow([...path, "between", side], side ? "And" : "Between")),
    contact.on !== undefined && row([...path, "on"], "Across", "", jointChoice("Across", contact.on, (name) => edit([[...path, "on"], name]))),
    field([...path, "gap"], "Added gap", "length", { placeholder: "0" }),
    h("p.note", { key: "gap" }, "A negative gap is an interference. There is no friction."),
    field([...path, "name"], "Name", "", { words: true, placeholder: "none" }),
    same(faultPath(), [...path, "between"]) ? faultBelow(path) : faultOfWhole(path, keys),
    otherKeys(contact, keys));
}

function contactsPanel() {
  const joints = known.scene.joints ?? [];
  const kinds = { sides: "Between two sides", ...Object.fromEntries(joints.map((name) => [`on ${name}`, `Across ${name}`])) };
  const add = (kind) => (kind.startsWith("on ") ? appendEntry("contact", { on: kind.slice(3) }) : useTool(kind && { name: "contact" }));
  return panel("Contact", choice("Add contact", kinds, "", add, "Add…"), entriesOf("contact").map(contactCard));
}
