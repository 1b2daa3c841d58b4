"""Which entities of a DXF file make the part: layers, line types and blocks."""

import cmath
import math
import re
from itertools import pairwise, product
from typing import NamedTuple

from cgfem.errors import InputError
from cgfem.io.drawing import limits
from cgfem.io.drawing.colours import BLACK, WHITE, dxf_colour
from cgfem.io.drawing.dxf.clips import Clips, clipped
from cgfem.io.drawing.dxf.curves import is_curve, is_tilted, plane_of, strokes_of
from cgfem.io.drawing.dxf.records import Record, read_sections
from cgfem.io.drawing.sketch import IDENTITY, Group, Pen, Sieve, Sketch, affine
from cgfem.io.drawing.units import UNSPECIFIED, dxf_unit

# Group codes.
_NAME, _LINETYPE, _LAYER, _DASH, _INVISIBLE = 2, 6, 8, 49, 60
_COLOUR, _ON_PAPER, _FLAGS, _TRUE_COLOUR = 62, 67, 70, 420
_BY_BLOCK, _BY_LAYER = 0, 256  # in place of a colour

_CURVE = rb"\n(?:LINE|ARC|CIRCLE|ELLIPSE|SPLINE|LWPOLYLINE|POLYLINE)\r?\n"
_DECIMAL_COMMA = rb"\n *[1-5]\d\r?\n *-?\d++,\d"  # after the code of a coordinate, size or angle
_CLIP_COST = 2000  # entities that take as long to read as one clip takes
_FROZEN = 1
_EXTERNAL = 4 | 8
_BROKEN_LINETYPE = re.compile("CENT(ER|RE)|DASH|DOT|HIDDEN|PHANTOM|DIVIDE|ACAD_ISO")
_CONSTRUCTION_LAYER = re.compile("DEFPOINTS|CENT(ER|RE)[ _-]?(LINE|MARK)S?")
_NOT_OUTLINE = {
    "dimensions": "DIMENSION ARC_DIMENSION LARGE_RADIAL_DIMENSION LEADER MULTILEADER TOLERANCE",
    "text": "TEXT MTEXT ATTDEF ACAD_TABLE",
    "hatches": "HATCH",
    "points": "POINT",
    "construction lines": "XLINE RAY",
    "images": "IMAGE OLE2FRAME PDFUNDERLAY",
    "meshes": "POLYLINE MESH 3DFACE",
}
_CALLED = {kind: word for word, kinds in _NOT_OUTLINE.items() for kind in kinds.split()}


class _Inherited(NamedTuple):
    """What the entities of a block take from the INSERT that places it."""

    layer: str = "0"
    dashed: bool = False
    hidden: bool = False
    colour: int = BLACK


def read_dxf(data: bytes, sieve: Sieve) -> Sketch:
    limits.check_curves_at_a_glance(data, _CURVE)
    sections = read_sections(data)
    if re.search(_DECIMAL_COMMA, data):
        sieve.remarks.add("Commas in numbers are read as decimal points.")
    entities = [e for e in sections["ENTITIES"] if e.kind not in ("SECTION", "VIEWPORT")]
    # A sheet's frame is in paper space. Some programs put everything there.
    model = [entity for entity in entities if not entity.integer(_ON_PAPER)] or entities
    for _ in range(len(entities) - len(model)):
        sieve.leave_out("entities in paper space")
    walker = _Walker(sections, sieve)
    root = walker.group(model, _Inherited(), ())
    return Sketch(root, IDENTITY, _units(sections.get("HEADER", [])), walker.tilted)


def _units(header: list[Record]) -> str:
    for record in header:
        for (_, name), (_, value) in pairwise(record.tags):
            if str(name).strip() == "$INSUNITS":
                return dxf_unit(int(record.parsed(value)))
    return UNSPECIFIED


def _named(records: list[Record], kind: str) -> dict[str, Record]:
    return {record.text(_NAME).upper(): record for record in records if record.kind == kind}


def _blocks(records: list[Record]) -> dict[str, Record]:
    members: list[Record] = []
    for record in records:
        if record.kind in ("BLOCK", "ENDBLK"):
            members = record.members
        else:
            members.append(record)
    return _named(records, "BLOCK")


class _Walker:
    def __init__(self, sections: dict[str, list[Record]], sieve: Sieve) -> None:
        self.sieve = sieve
        self.layers = _named(sections.get("TABLES", []), "LAYER")
        self.linetypes = _named(sections.get("TABLES", []), "LTYPE")
        self.blocks = _blocks(sections.get("BLOCKS", []))
        self.clips = Clips(sections.get("OBJECTS", []))
        self.tilted = ""
        self.groups: dict[tuple[str, _Inherited], Group] = {}

    def group(self, entities: list[Record], parent: _Inherited, inside: tuple[str, ...]) -> Group:
        limits.check_nesting(len(inside))
        group = Group()
        for entity in entities:
            self.sieve.count_entities()
            if entity.kind == "INSERT":
                self.insert(group, entity, self.look(entity, parent), inside)
            elif is_curve(entity):
                self.draw(group, entity, self.look(entity, parent))
            else:
                self.sieve.leave_out(_CALLED.get(entity.kind, f"{entity.kind} entities"))
        return group

    def look(self, entity: Record, parent: _Inherited) -> _Inherited:
        """An entity's own layer and style. Naming a layer overrides what the layer says."""
        name = entity.text(_LAYER, "0")
        name = parent.layer if name == "0" else name
        hidden = parent.hidden or entity.integer(_INVISIBLE) == 1
        linetype = entity.text(_LINETYPE, "BYLAYER").upper()
        if not self.sieve.picks(name) and (layer := self.layers.get(name.upper())):
            # Turning a layer off leaves the rest of its blocks in view. Freezing it does not.
            hidden |= bool(layer.integer(_FLAGS) & _FROZEN)
            hidden |= layer.integer(_COLOUR) < 0 and entity.kind != "INSERT"
            linetype = layer.text(_LINETYPE).upper() if linetype == "BYLAYER" else linetype
        dashed = parent.dashed if linetype == "BYBLOCK" else self.is_broken(linetype)
        return _Inherited(name, dashed, hidden, self.colour(entity, name, parent))

    def colour(self, entity: Record, layer: str, parent: _Inherited) -> int:
        source, index = entity, entity.integer(_COLOUR, _BY_LAYER)
        if _TRUE_COLOUR not in entity.last and index == _BY_BLOCK:
            return parent.colour
        if _TRUE_COLOUR not in entity.last and index == _BY_LAYER:
            source = self.layers.get(layer.upper(), entity)
        if _TRUE_COLOUR in source.last:
            return source.integer(_TRUE_COLOUR) & WHITE
        return dxf_colour(abs(source.integer(_COLOUR, _BY_LAYER)))

    def is_broken(self, linetype: str) -> bool:
        """Centre lines, hidden edges and phantom lines: an outline is drawn unbroken."""
        defined = self.linetypes.get(linetype)
        if defined and _DASH in defined.last:
            return min(defined.numbers(_DASH)) < 0
        return bool(_BROKEN_LINETYPE.search(linetype))

    def draw(self, group: Group, entity: Record, look: _Inherited) -> None:
        layer, picked = self.sieve.offer(look.layer), self.sieve.picks(look.layer)
        flaw = "hidden" if look.hidden else "centre or dashed" if look.dashed else None
        if not picked and _CONSTRUCTION_LAYER.fullmatch(look.layer.upper()):
            flaw = "construction"
        if (pen := self.sieve.admit(Pen(layer, look.colour), picked, flaw)) is not None:
            for pieces, plane in strokes_of(entity):
                group.draw(pieces, pen, plane)
            if is_tilted(entity):
                self.tilted = self.tilted or entity.place

    def insert(
        self, group: Group, entity: Record, look: _Inherited, inside: tuple[str, ...]
    ) -> None:
        name = entity.text(_NAME)
        key = name.upper()
        block = self.blocks.get(key)
        if block is None or block.integer(_FLAGS) & _EXTERNAL:
            self.sieve.leave_out(f"{'external' if block else 'undefined'} block {name}")
            return
        if key in inside:
            raise InputError(f"block {name} contains itself. Remove {entity.place}.")
        if (key, look) not in self.groups:
            self.groups[key, look] = self.group(block.members, look, (*inside, key))
        child = self.groups[key, look]
        if child.count and (window := self.clips.window(entity)) is not None:
            self.sieve.count_entities(child.count + _CLIP_COST)
            child = clipped(child, window)
            self.sieve.remarks.add("Clipped blocks are read as far as they are shown.")
        if not child.count:
            return
        if is_tilted(entity):
            self.tilted = self.tilted or entity.place
        turn = cmath.rect(1, math.radians(entity.number(50, 0)))
        x_axis, y_axis = turn * entity.number(41, 1), 1j * turn * entity.number(42, 1)
        if not (x_axis and y_axis):
            raise entity.damaged("has a scale of zero")
        base = block.point(10, 0)
        origin = entity.point(10, 0) - (x_axis * base.real + y_axis * base.imag)
        # An array turns with the block, but is not scaled with it.
        spacing = complex(entity.number(44, 0), entity.number(45, 0))
        columns = max(entity.integer(70), 1) if spacing.real else 1
        rows = max(entity.integer(71), 1) if spacing.imag else 1
        limits.check_curves(child.count * columns * rows)
        plane = plane_of(entity, entity.number(30, 0))
        for column, row in product(range(columns), range(rows)):
            offset = turn * complex(column * spacing.real, row * spacing.imag)
            matrix = affine(origin + offset, x_axis, y_axis)
            matrix[2, 2:] = entity.number(43, 1), -entity.number(43, 1) * block.number(30, 0)
            group.place(child, plane @ matrix)
