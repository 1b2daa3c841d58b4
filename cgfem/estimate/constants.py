"""Every constant that decides `converged` or the size of a ±, each with its evidence.

Those that only decide where to refine or when to give up, and so the cost, stand in `adapt`.
"""

# --- The energy norm ---

# The estimate can be this far below the true error, so refining goes on a little past it.
# Evidence: the effectivities in docs/theory/validation.md, none lower on an adapted mesh.
LEAST_EFFECTIVITY = 0.9

# At a singular point whose field is not split off, the squared estimate is multiplied by this. A
# polynomial misses a singular field much as the elements do. Evidence: against fine solutions at
# clamps and material corners, the recovery finds about half of the squared error there.
UNSEEN_AT_CORNERS = 2.0

# A stress below this share of the stresses that cancel in it is zero. Evidence: the fictitious
# stiffness of cut cells and the quadrature along curves leave about 1e-8 (docs/theory/method.md).
ZERO_STRESS = 5e-8

# In a part that only moves rigidly, round-off strains each cell by less than this share of the
# displacement over the cell's size. Evidence: the patch tests, on awkward shapes at every order.
ZERO_STRAIN = 1e-9

# One value, such as a peak or a goal, is zero below this share of what cancels in it. Round-off is
# larger at its worst point than in the mean. Evidence: the tests of parts without stress.
ZERO_VALUE = 1e-6

# --- The recovered field, with stop = "recovered" ---

# The weights of the three terms of its estimate, and the share of the solution's own error that
# fits of a high degree keep. They were fitted to the true errors of the examples at every order.
# Evidence: benchmarks/recovered.py finds the estimate 0.57 to 1.9 times the truth.
WORK_WEIGHT, INTERIOR_WEIGHT, BOUNDARY_WEIGHT, KEPT_SHARE = 1.4, 0.03, 0.5, 0.1

# That estimate is rougher than the solution's, so the tolerance must be met by this factor.
RECOVERED_MARGIN = 1.5

# --- The error at a point ---

# The local error of the recovered stress is taken as this factor times the root mean square of
# σ* - σ_h on the patches around the point. That is the error of σ_h, which σ* improves on, but
# errors are larger on an edge than in the mean. Evidence: at order 3 on seeds 0 to 79 of
# benchmarks/peaks.py, the true error is 0.16 of this term at the median, and 1.6 at the worst.
PATCH_FACTOR = 1.25

# To that is added this factor times the traction that σ* fails to balance nearby. On a half plane
# a traction changes the stress along the edge by as much if it is normal, and by twice as much if
# it is a shear of one wavelength (Flamant's solution).
RESIDUAL_FACTOR = 2.0

# Where the stress varies as r log r, σ* gains little on σ_h, and its error crowds into the corner
# itself. Both terms are then raised by this factor. Evidence: at the corner A of NAFEMS LE11, in
# plane strain and round the axis, at orders 1 to 5, the true error was up to 2.4 of the two.
WEAK_CORNER_FACTOR = 3.0

# In an anisotropic sheet, a shear on an edge changes the stress along it by up to β / 2 times as
# much as Flamant's, and errors crowd into a layer along the fibres. Both terms are raised by this
# power of β. Evidence: without it, on orthotropic seeds 0 to 99 of benchmarks/peaks.py, the true
# error was up to 1.04 of the stated one.
ANISOTROPY_POWER = 0.5

# At the low orders σ* gains more on σ_h, so the first term and the pollution are scaled down.
# Evidence: without these, the true error at the 90th percentile was 0.19 of the stated one at order
# 1, 0.21 at order 2 and 0.27 at order 3, and at order 1 it was 0.3 of the pollution term alone.
# docs/theory/validation.md has the coverage with them, on other seeds.
LOCAL_BY_ORDER = {1: 0.55, 2: 0.75, 3: 1.0, 4: 1.0, 5: 1.0}
POLLUTION_BY_ORDER = {1: 0.45, 2: 0.9, 3: 1.0, 4: 1.0, 5: 1.0}

# A displacement's local error is that of the strain over this many times cell size / order.
# Evidence: with 1, benchmarks/uncertainty.py found true errors of up to twice the stated ones.
DISPLACEMENT_FACTOR = 2.5

# Points share one adjoint problem. Within so many rings of cells beyond a point's own patches, the
# pollution is that point's alone, since its adjoint falls as 1 / r² and dwarfs the others' there.
OWN_RINGS = 2

# That adjoint only weights an estimate, so another load case's serves where it differs by less
# than this share. Evidence: in six examples, the pollution was within 1.6% of its own adjoint's.
ADJOINT_MISS = 0.03

# Where no adjoint problem is solved, the relative pollution error is taken as this factor times the
# squared relative error in energy: the adjoint's error is assumed to be like the solution's. It
# never decides `converged`. Evidence: benchmarks/peaks.py --goal energy.
POLLUTION_WITHOUT_ADJOINT = 10.0

# FETI, BDD and FETI-DP stop when their error is this share of the mesh's. That is policy: it adds
# half a percent to the error in energy.
SOLVER_SHARE = 0.1

# The relative error at a point that stopping them early may cause, over their relative error in
# energy. Evidence: benchmarks/decomposition.py points, in docs/theory/decomposition.md.
SOLVER_POLLUTION = 10.0

# A feature is resolved by cells of at most this many times its length, which is a radius of
# curvature or the length of a neck. Until then the stress there is unknown, however low it seems.
# Evidence: the parts with a small feature in benchmarks/peaks.py.
RESOLVED_BY = 1.0

# A stress or a displacement below this share of the part's highest is measured against that share.
# This is policy: a value near zero has no relative error.
LEAST_SHARE = 0.1

# --- Which places are hot spots ---

# A place is dismissed as lower than the peak once its error is below this share of the shortfall.
# So an estimate that is three times too low still hides no higher peak.
SHARE_OF_SHORTFALL = 1 / 3

# A rise or a dip of the stress that is below this share of the local error is noise, and makes no
# local maximum. Evidence: the median above. The dip of 0.6% beside a cantilever's clamp is kept.
NOISE_SHARE = 0.1

# A slope is measured over so many cells, where that is not 1. Evidence: over one cell of order 1,
# the saddle on the loaded edge of `l_shape` passes for a maximum.
STRIDE_BY_ORDER = {1: 6, 2: 2}

# Two maxima are one hot spot unless the stress dips by this share between them. This is policy.
VALLEY = 0.02

# A singular place's zone, in which it is averaged and no finite spot is sought, is this share of
# the wall there. On a curve it is at most the second share of the radius. This is policy too.
AVERAGING_SHARE, ZONE_ON_CURVES = 0.05, 0.05

# The mean at a singular place is unknown until its radius spans so many cells. Until then it may
# grow as r^(exponent - 1), or as this power of 1 / r in place of log r. Evidence: the mean at a
# crack's tip against its closed form, in the tests.
CELLS_IN_RADIUS, LOGARITHMIC_POWER = 2.0, 0.1

# A jump in traction below this share of the largest traction is none. Left in, it could block no
# tolerance of twice its size or more.
LEAST_JUMP = 1e-4

# A corner that turns by less than the first angle, in radians, is slight: its exponent is above
# 0.99, and it counts as smooth. A free convex corner that turns by less than the second is blunt:
# its stress falls to zero too slowly to mesh, and so many cells along its edges are enough.
SLIGHT_TURN, BLUNT_TURN, CELLS_AT_BLUNT_CORNER = 0.02, 0.785, 8

# Either kind leaves these multiples of its angle times the stress in the two terms of the local
# error, on every mesh, so they are taken off. Evidence: fine meshes of orders 2 to 5 leave up to
# 0.7 and 1.05 at facets of 0.016 radians and at a blunt corner of 0.16.
KINK_IN_PATCH, KINK_IN_RESIDUAL = 0.75, 1.25

# --- Contact ---

# A zone of contact has an unknown pressure and length until it spans so many cells at its edges.
# Evidence: Hertz's rollers in benchmarks/contact.py, in docs/theory/contact.md.
CELLS_IN_CONTACT = 8.0

# Beside a zone the stress is uniaxial, so a pressure that is not there changes the von Mises stress
# by at most this share of itself. It stands in for RESIDUAL_FACTOR, which allows for a shear.
PRESSURE_IN_VON_MISES = 0.5

# The edges of a zone are not sought if its mean pressure is below this share of the part's root
# mean square stress. This is policy: faces that only graze have no edge that a mesh could find.
LEAST_CONTACT_PRESSURE = 0.02

# --- Quantities of interest ---

# ‖σ - σ*‖ is taken as this share of the estimate ‖σ* - σ_h‖, in each element. Evidence:
# benchmarks/uncertainty.py, in docs/theory/validation.md.
MISSED_BY_RECOVERY = 0.5

# The correction of a quantity is damped only if its best fit is below this share of it. Evidence:
# on Lamé's cylinder, ‖u* - u_h‖ is within 1% of the estimate at ν = 0.3, and 2 to 6 times it at
# ν = 0.4999, where the whole correction makes a reaction up to 300 times worse.
UNDAMPED_FIT = 0.7

# A goal that may be zero is measured against the first share of its typical size, or against less,
# so that none counts as zero before its error is below the second share. This is policy.
ZERO_GOAL_SHARE, ZERO_GOAL_RESOLVED = 0.1, 1e-4

# --- Loads in the volume ---

# What the quadrature misses of a load is taken as this many times its difference from finer rules,
# which miss some too. Evidence: the loads of tests/estimate/test_load_quadrature.py, at 81 random
# places, stay within their ±.
LOAD_MARGIN = 2.0

# The share of the tolerance that this may take. It is policy.
LOAD_SHARE = 0.3

# --- Conduction ---

# The error of a mean temperature, and the pollution at a point, are taken as this many times the
# sum of the products of two estimates. Evidence: with 1, coarse meshes of order 1 are off by 2.3
# times that sum at a singular point. benchmarks/heat.py has the coverage, in docs/theory/heat.md.
MEAN_MARGIN = 3.0

# Below this exponent, the estimate at a singular point is raised by it over the exponent, since
# ever more of the error lies closer to the point than any quadrature point. Evidence: on Kellogg's
# chequerboard at order 1 the effectivity is 1.1, 0.5 and 0.3 for exponents of 0.4, 0.2 and 0.1.
SHARP_EXPONENT = 0.5

# The relative error of a stress at any point that may come from the temperature's error, over
# θ / ‖σ‖. No stress is measured against less than a tenth of the highest, which is above the mean.
HEAT_POLLUTION = 1 / LEAST_SHARE

# A stress below this share of what the temperature's differences would cause in a held part is
# zero. This is policy, as for a goal that may be zero.
ZERO_THERMAL_STRESS = 1e-4

# --- A beam's cross-section ---

# A constant's error is taken as this many times the sum of the products of two estimates. It is
# the margin of a mean temperature, whose error has the same form. Evidence: the coverage in
# benchmarks/cross_sections.py.
PROPERTY_MARGIN = MEAN_MARGIN

# To that is added this share of the value, for the quadrature along curves and the fictitious
# stiffness. Evidence: twice what they leave of a stress, ZERO_STRESS, since a constant is a square.
PROPERTY_ROUND_OFF = 2 * ZERO_STRESS

# A warping constant is measured against at least J (this share of the radius of gyration)². This is
# policy: a round section has none, and restraint dies out over a length of about √(Iw / J).
LEAST_WARPING = 1e-3

# The search for a maximum can miss it by the first share of the stress's bulge along a fragment of
# an edge, and by the second share of its range in an element. Evidence: a parabola sampled as the
# search does is missed by at most a quarter of the first, and 0.6 of the second.
BETWEEN_EDGE_SAMPLES, BETWEEN_INNER_SAMPLES = 1e-3, 1e-5

# --- Intensity factors ---

# A factor is withheld while the squared relative error in energy near its tip exceeds this. At
# order 1 that is about the factor's own relative error, and at higher orders a few times it.
MOST_TIP_ERROR = 0.02


# By dimension: an eigenvalue's error, over the change that the next lower order would make to it,
# in the elements where the mode is smooth and in those beside a singular point. On the parts 0 to
# 47 of benchmarks/modes.py, true errors then reach 0.9 of their ±; with 3 for both, they reach 1.8.
# In a solid it only backs up the recovered stress, as its lower order, 2, locks in a thin wall.
BEYOND_LOWER_ORDER = {2: (0.75, 10.0), 3: (0.3, 1.0)}
# Below this exponent a notch is narrower than 60°, and its last cell glues it shut like a crack.
# Closing a length l costs K² l / E, and the nine cells around the tip hold about 0.9 K² h / E.
CRACK_LIKE, GLUED_CRACK = 0.512, 1.0


MOST_SPOTS = 5  # hot spots that a result lists
