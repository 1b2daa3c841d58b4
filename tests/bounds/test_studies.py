from pytest import approx

from cgfem.reproduce.catalogue import select
from cgfem.reproduce.findings import Effort


def quick(name):
    return select(name)[0].run(Effort.QUICK).tables


def test_the_thesis_upper_bounds_hold_and_are_as_sharp_as_printed():
    for row in quick("upper-bounds")["effectivity"].records():
        assert 1 <= row["FUB"] <= 1.1
        for method in "FER", "RL":
            assert 1 <= row[method] == approx(row[f"{method}, thesis"], rel=0.13)


def test_the_best_intervals_hold_on_the_coarsest_meshes_of_the_thesis():
    for table in quick("quantity-bounds").values():
        (row,) = table.records()
        assert row["lower, bounds = true"] <= 0 <= row["upper, bounds = true"]


def test_every_strict_method_is_on_its_side_and_sharp_in_the_comparison():
    strict = [row for row in quick("bound-methods")["methods"].records() if row["kind"] == "strict"]
    assert len(strict) == 7
    for row in strict:
        for order in (1, 2):
            lower, upper = (row[f"{side}, order {order}"] or 1 for side in ("lower", "upper"))
            assert lower <= 1 <= upper < 2.5
