"""Write the parts and the NGSolve peaks that tests/calibration holds the estimate to.

python benchmarks/store_calibration.py
"""

import json
import tempfile
from pathlib import Path

from part_variants import VARIANTS
from peak_reference import cached, reference

STORED = Path(__file__).parents[1] / "tests" / "calibration" / "peaks.json"
SEEDS = {
    "plane": range(5000, 5018),
    "axisymmetric": range(5000, 5003),
    "orthotropic": range(5003, 5006),
    "tapered": range(5006, 5008),
}


def main():
    rows, cache = {}, Path(tempfile.gettempdir()) / "cgfem-peaks"
    for physics, seeds in SEEDS.items():
        for seed in seeds:
            part = VARIANTS[physics](seed)
            truth = cached(reference, part, cache)
            if truth["value"] is not None:
                rows[f"{physics} {part.kind} {seed}"] = {
                    "peak": truth["value"],
                    "doubt": truth["uncertainty"],
                    "case": part.case_file().splitlines(),
                }
    STORED.write_text(json.dumps(rows, indent=1) + "\n")


if __name__ == "__main__":
    main()
