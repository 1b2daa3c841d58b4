"""Two edits of one text as one: a three-way merge, line by line.

Unlike a version control system's, it also merges changes to neighbouring lines, since each line of
a case stands for itself.
"""

from collections.abc import Collection, Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple


class Change(NamedTuple):
    """`lines` take the place of a text's lines from `start` up to `end`, which count from 0."""

    start: int
    end: int
    lines: tuple[str, ...]

    def overlaps(self, other: "Change") -> bool:
        return self.start < other.end and other.start < self.end


def merged(
    base: str, ours: str, theirs: str, doubted: Collection[Change] = ()
) -> tuple[str, list[Change]]:
    """The text with both sides' changes to `base`, and those of theirs that were left out.

    Where both changed a line, ours stays. Their `doubted` changes are left out too. Each change
    that is returned would put their version into the merged text.

    >>> merged("a = 1\\nb = 1", "a = 2\\nb = 1", "a = 3\\nb = 3")
    ('a = 2\\nb = 3', [Change(start=0, end=1, lines=('a = 3',))])
    """
    if theirs in (base, ours):
        return ours, []
    old, own = base.split("\n"), set(changes(base, ours))
    other = set(changes(base, theirs))
    lines: list[str] = []
    left_out, done = [], 0
    for group in _rivals(old, own, other):
        start, end = min(each.start for each in group), max(each.end for each in group)
        mine, their = (
            _applied(old, [each for each in group if each in side], start, end)
            for side in (own, other)
        )
        lines += old[done:start]
        if own.isdisjoint(group) and group[0] not in doubted:
            mine = their
        elif mine != their and not other.isdisjoint(group):
            left_out.append(Change(len(lines), len(lines) + len(mine), tuple(their)))
        lines += mine
        done = end
    return "\n".join(lines + old[done:]), left_out


def changes(before: str, after: str) -> list[Change]:
    """In order, and as small as they can be: a line that keeps its key is a change by itself."""
    old, new = before.split("\n"), after.split("\n")
    head = _in_common(old, new)
    tail = _in_common(old[head:][::-1], new[head:][::-1])
    old, new = old[head : len(old) - tail], new[head : len(new) - tail]
    return [
        each
        for tag, start, end, first, last in SequenceMatcher(None, old, new).get_opcodes()
        if tag != "equal"
        for each in _by_key(old[start:end], new[first:last], head + start)
    ]


def applied(text: str, chosen: Collection[Change]) -> str:
    lines = text.split("\n")
    return "\n".join(_applied(lines, sorted(chosen), 0, len(lines)))


def shifted(change: Change, since: Sequence[Change]) -> Change:
    """The same change for a text that has had others `since`. It spans those that it overlaps."""
    met = [change, *(each for each in since if each.overlaps(change))]
    start, end = min(each.start for each in met), max(each.end for each in met)
    above = sum(_growth(each) for each in since if each.end <= start)
    return Change(start + above, end + above + sum(map(_growth, met[1:])), change.lines)


def _growth(change: Change) -> int:
    return len(change.lines) - (change.end - change.start)


def _in_common(first: list[str], second: list[str]) -> int:
    pairs = enumerate(zip(first, second, strict=False))
    return next((i for i, (a, b) in pairs if a != b), min(len(first), len(second)))


def _key(line: str) -> str:
    return line.partition("=")[0].strip()


def _by_key(old: list[str], new: list[str], offset: int) -> Iterator[Change]:
    matcher = SequenceMatcher(None, list(map(_key, old)), list(map(_key, new)))
    for _, start, end, first, last in matcher.get_opcodes():
        if end - start != last - first:
            yield Change(offset + start, offset + end, tuple(new[first:last]))
            continue
        for i, line in enumerate(new[first:last], start):
            if line != old[i]:
                yield Change(offset + i, offset + i + 1, (line,))


def _applied(lines: list[str], chosen: Sequence[Change], start: int, end: int) -> list[str]:
    """The lines from `start` to `end`, with changes that lie among them."""
    found: list[str] = []
    for each in chosen:
        found += [*lines[start : each.start], *each.lines]
        start = each.end
    return found + lines[start:end]


def _rivals(old: list[str], own: set[Change], other: set[Change]) -> list[list[Change]]:
    """All the changes in order, in groups of which only one side's can be made."""
    groups: list[list[Change]] = []
    # Of two insertions at one place, keys go before a new table, to stay in their own.
    for change in sorted(own | other, key=lambda c: (c[:2], _has_header(c.lines), c not in own)):
        rivals = other if change in own else own
        if groups and any(each in rivals and _collide(old, each, change) for each in groups[-1]):
            groups[-1].append(change)
        else:
            groups.append([change])
    return groups


def _collide(old: list[str], first: Change, second: Change) -> bool:
    if first.overlaps(second):
        return True
    if first.end != second.start or second.end > second.start:
        return False
    # Keys are inserted straight after the other change, which may take them out of their table.
    keys = _leading_keys(second.lines)
    moves_table = _has_header([*old[first.start : first.end], *first.lines])
    return bool(keys) and (moves_table or bool(keys & _leading_keys(first.lines)))


def _has_header(lines: Sequence[str]) -> bool:
    return any(line.startswith("[") for line in lines)


def _leading_keys(lines: Sequence[str]) -> set[str]:
    """Those before the first table's header."""
    end = next((i for i, line in enumerate(lines) if line.startswith("[")), len(lines))
    return {_key(line) for line in lines[:end] if "=" in line.partition("#")[0]}
