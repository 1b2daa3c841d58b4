"""The largest solids that are read."""

from cgfem.errors import InputError

MAX_STEP_BYTES = 100_000_000
MAX_STL_BYTES = 500_000_000
MAX_FACES = 20_000
MAX_BODIES = 200  # that are bonded; `part` can pick them from any number
MAX_TRIANGLES = 3_000_000


def check_count(count: int, limit: int, what: str, fix: str) -> None:
    if count > limit:
        raise InputError(f"it has {count:,} {what}, and the limit is {limit:,}. {fix}")
