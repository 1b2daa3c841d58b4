"""The factors in a solid's estimates. `benchmarks/solids.py` checks them on generated parts."""

# The local error of the recovered stress in an element is the sum of these shares of three signs.
OF_CORRECTION = 0.65  # of σ* - σ_h, as a root mean square over the patch
OF_LAST_TERMS = 0.3  # of what the fit's highest degree changes
OF_MISFIT = 0.6  # of σ* n - t on the surface
GAIN = 3.3  # halving the cells divides the sum by about this

# The recovered field sees only so much of the squared error on a singular edge, or on a concave
# surface in a cell of more than this h / r.
UNSEEN_AT_EDGES, UNSEEN_AT_NOTCHES, ROUGH_CELL = 4.0, 2.5, 0.5
# The error in energy, and the pollution, are what the estimated errors give times an allowance:
# this many times the ratio that coarser meshes measure, within these limits, or else the last.
OF_MEASURED, ALLOWANCES, UNMEASURED = 1.4, (0.9, 3.0), 1.25

# A notch of radius r in a cell of size h > r may have (h / r)^0.9 times the stress that is seen.
# That is more than a hole has, up to a hole's full factor. Beyond, a sharp notch has 1.3 √(h / r).
UNSEEN_POWER, HOLE_FACTOR, SHARP_FACTOR = 0.9, 3.5, 1.3
# A crease of angle δ between facets of width f changes the recovered stress by δ (f / h)² times the
# first, until f / h reaches the second. That fits a plate's hole in facets of 5° and of 10°.
OF_FACETS, WIDE_FACETS = 0.17, 1.6
OF_SAG = 0.25  # times δ², for the facets' sag

DIP = 0.02  # two maxima count as one unless the stress dips by this share between them
LEAST_KINK = 0.0524  # 3°. The stress at a flatter edge grows by under 3% when the cells are halved
RADIUS_IN_WALLS = 0.2  # a singular place's mean is within this share of the wall there
# The ± of that mean: this share of it for each halving that the cells lack, down to the radius.
MEAN_SHORTFALL = 0.2

# An eigenvalue's error over the squared error that the recovered mode shows, at singular edges and
# elsewhere. They were fitted on the solids 0 to 13 of benchmarks/modes.py.
MODES_AT_EDGES, MODES_ELSEWHERE = 2.5, 1.5
