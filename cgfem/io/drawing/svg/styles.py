"""The CSS cascade: style sheets and style attributes, folded into each element's attributes."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree

from cgfem.errors import InputError
from cgfem.io.drawing.svg.document import SHAPES, Element

MAX_SHEET = 5_000_000  # characters, with room for an embedded font
MAX_STEPS = 3_000_000  # of matching, beyond a few for each element; `g g g g g` can take for ever
_MAX_MEDIA_DEPTH = 10
_ROWS = ("etree_siblings", "previous_siblings")  # a selector runs along these in one look

_PROPERTIES = {"display", "visibility", "opacity", "color", "clip-path", "mask"}
_PROPERTIES |= {"fill", "fill-opacity", "stroke", "stroke-opacity", "stroke-dasharray"}
_PROPERTIES |= {"transform", "transform-origin", "transform-box"}
_GEOMETRY = {"x", "y", "width", "height", "cx", "cy", "r", "rx", "ry", "d"}  # of shapes, in SVG 2

Declarations = tuple[tuple[str, str, bool], ...]  # property, value, and whether it is !important


def fold_styles(elements: list[Element], sheets: list[str]) -> None:
    """Rules by rising specificity, then the own style, then all that is !important, likewise."""
    if sum(map(len, sheets)) > MAX_SHEET:
        raise _too_complex()
    try:
        matched = _matched(elements, sheets)
        for element in elements:
            found = [*matched.get(element, ()), *_own_style(element.get("style"))]
            for name, value, _ in sorted(found, key=lambda declaration: declaration[2]):
                if name in _PROPERTIES or element.tag in SHAPES:
                    element.attributes[name] = value
    except (RecursionError, SyntaxError, NotImplementedError, ValueError, OverflowError):
        raise _too_complex() from None  # selectors are compiled to Python, which has its limits


def _too_complex() -> InputError:
    return InputError("its style sheet is too complex to apply. Save the drawing as plain SVG.")


@lru_cache(maxsize=1024)
def _own_style(style: str) -> Declarations:
    return _declarations(style) if style else ()


def _declarations(content: Any) -> Declarations:
    import tinycss2

    found = []
    for each in tinycss2.parse_blocks_contents(content, skip_comments=True, skip_whitespace=True):
        if each.type == "declaration" and each.lower_name in _PROPERTIES | _GEOMETRY:
            tokens = [token for token in each.value if token.type != "comment"]
            value = tinycss2.serialize(tokens).strip()
            if each.lower_name == "d":
                value = value.removeprefix('path("').removesuffix('")')
            found.append((each.lower_name, value, each.important))
    return tuple(found)


def _rules(rules: list[Any], depth: int = 0) -> Iterator[Any]:
    """The rules that hold on any screen."""
    import tinycss2

    for rule in rules:
        if rule.type == "qualified-rule":
            yield rule
        elif rule.type == "at-rule" and rule.lower_at_keyword == "media" and rule.content:
            media = {word.strip() for word in tinycss2.serialize(rule.prelude).lower().split(",")}
            if media & {"", "all", "screen", "only screen"} and depth < _MAX_MEDIA_DEPTH:
                yield from _rules(tinycss2.parse_rule_list(rule.content), depth + 1)


def _matched(elements: list[Element], sheets: list[str]) -> dict[Element, Declarations]:
    """What the sheets declare for each element, from the least specific rule to the most."""
    if not sheets:
        return {}
    import cssselect2
    import tinycss2

    matcher = cssselect2.Matcher()
    for rule in (rule for sheet in sheets for rule in _rules(tinycss2.parse_stylesheet(sheet))):
        if declared := _declarations(rule.content):
            try:
                selectors = cssselect2.compile_selector_list(rule.prelude)
            except (cssselect2.SelectorError, AttributeError, TypeError):
                continue  # a browser drops the rule too
            for selector in selectors:
                if selector.pseudo_element is None:
                    matcher.add_selector(selector, declared)

    nodes = {element: ElementTree.Element(element.tag, element.attributes) for element in elements}
    for element, node in nodes.items():
        node.extend(nodes[child] for child in element.children)
    root = _metered(MAX_STEPS + 50 * len(elements)).from_xml_root(nodes[elements[0]])
    return {
        element: tuple(each for *_, declared in matcher.match(wrapper) for each in declared)
        for element, wrapper in zip(elements, root.iter_subtree(), strict=True)
    }


def _metered(steps: int) -> Any:
    """cssselect2's view of an element, which gives up after so many looks at any element."""
    from cssselect2 import ElementWrapper

    class Metered(ElementWrapper):
        def __getattribute__(self, name: str) -> Any:
            nonlocal steps
            value = super().__getattribute__(name)
            steps -= 1 + (len(value) // 4 if name in _ROWS else 0)
            if steps < 0:
                raise _too_complex()
            return value

    return Metered
