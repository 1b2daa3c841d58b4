"""Every constant that decides `converged` or the size of a ±, each with its evidence.

Constants that only decide where to refine, and so the cost, stand beside their markers.
"""

# --- The energy norm ---

# The estimate can be this far below the true error, so refining goes on a little past it.
# Evidence: the effectivities in docs/validation.md, none of which is lower on an adapted mesh.
LEAST_EFFECTIVITY = 0.9

# At a singular point whose field is not split off, the squared estimate is multiplied by this. A
# polynomial misses a singular field much as the elements do. Evidence: against fine solutions at
# clamps and material corners, the recovery finds about half of the squared error there.
UNSEEN_AT_CORNERS = 2.0

# A stress below this share of the stresses that cancel in it is zero. Evidence: the fictitious
# stiffness of cut cells and the quadrature along curves leave about 1e-8 (docs/method.md).
ZERO_STRESS = 5e-8

# In a part that only moves rigidly, round-off strains each cell by less than this share of the
# displacement over the cell's size. Evidence: the patch tests, on awkward shapes at every order.
ZERO_STRAIN = 1e-9

# --- The recovered field, with stop = "recovered" ---

# The weights of the three terms of its estimate, and the share of the solution's own error that
# fits of a high degree keep. They were fitted to the true errors of the examples at every order.
# Evidence: benchmarks/recovered.py finds the estimate 0.57 to 1.9 times the truth.
WORK_WEIGHT, INTERIOR_WEIGHT, BOUNDARY_WEIGHT, KEPT_SHARE = 1.4, 0.03, 0.5, 0.1

# That estimate is rougher than the solution's, so the tolerance must be met by this factor.
RECOVERED_MARGIN = 1.5

# --- The stress at a point ---

# The local error of the recovered stress is taken as the first factor times the root mean square of
# σ* - σ_h on the patches around the point. That is the error of σ_h, which σ* improves on, but
# errors are larger on an edge than in the mean. Evidence: benchmarks/peaks.py.
PATCH_FACTOR = 1.25

# At the low orders σ* gains more on σ_h, so the local error and the pollution are these shares of
# their estimates. Evidence: benchmarks/peaks.py --order 1 and 2 (docs/validation.md).
LOCAL_BY_ORDER = {1: 0.55, 2: 0.75, 3: 1.0, 4: 1.0, 5: 1.0}
POLLUTION_BY_ORDER = {1: 0.45, 2: 0.9, 3: 1.0, 4: 1.0, 5: 1.0}

# To that is added this factor times the traction that σ* fails to balance nearby. On a half
# plane a traction changes the stress along the edge by as much if it is normal, and by twice as
# much if it is a shear of one wavelength (Flamant's solution).
RESIDUAL_FACTOR = 2.0

# A displacement's local error is that of the strain over this many times cell size / order.
# Evidence: with 1, benchmarks/uncertainty.py finds true errors of up to twice the stated ones.
DISPLACEMENT_FACTOR = 2.5

# A place is dismissed as lower than the peak once its error is below this share of the shortfall.
# So an estimate that is three times too low still hides no higher peak.
SHARE_OF_SHORTFALL = 1 / 3

# A rise or a dip of the stress that is below this share of the local error is noise, and makes no
# local maximum. Evidence: a cantilever's has a dip of 0.6% beside its clamp, which this keeps.
NOISE_SHARE = 0.1

# A corner that turns by a small angle α counts as smooth, but leaves these multiples of α times
# the stress in the two terms of the local error on every mesh. They are taken off. Evidence: at
# kinks of 0.009 to 0.16 radians and orders 2 to 5, fine meshes leave 0.03 to 0.7 and 0.5 to 1.05.
KINK_IN_PATCH, KINK_IN_RESIDUAL = 0.75, 1.25

# A feature is resolved by cells of at most this many times its length, which is a radius of
# curvature or the length of a neck. Until then the stress there is unknown, however low it seems.
RESOLVED_BY = 1.0

# Where no adjoint problem is solved, the relative pollution error of a stress is taken as this
# factor times the squared relative error in energy: the adjoint's error is assumed to be like the
# solution's. It never decides `converged`. Evidence: benchmarks/peaks.py --goal energy.
POLLUTION_WITHOUT_ADJOINT = 10.0

# A stress or a displacement below this share of the part's highest is measured against that share.
# This is policy: a value near zero has no relative error.
LEAST_SHARE = 0.1

# A singular place is ranked by the mean within this share of the wall there. This is policy too.
AVERAGING_SHARE = 0.05

# --- Quantities of interest ---

# The signed estimate is off by the product of the primal and adjoint error norms, times the share
# of the error that the recovery misses. This is that share. Evidence: benchmarks/uncertainty.py.
MISSED_BY_RECOVERY = 0.5

# A goal that may be zero is measured against the first share of its typical size, or against less,
# so that none counts as zero before its error is below the second share. This is policy.
ZERO_GOAL_SHARE, ZERO_GOAL_RESOLVED = 0.1, 1e-4

# --- Intensity factors ---

# A factor is withheld while the squared relative error in energy near its tip exceeds this. At
# order 1 that is about the factor's own relative error, and at higher orders a few times it.
MOST_TIP_ERROR = 0.02
