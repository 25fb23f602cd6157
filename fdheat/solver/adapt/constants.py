"""The constants of refinement. They decide how soon a tolerance is met, never whether a bar holds."""

from fdheat.solver.geometry.frame import FIRST_REACH

# Temperatures are held to this many times `tol`, of their span. At 1, they would cost more than the heat rates.
TEMPERATURE_SLACK = 10
# With no `tol` given, a solid's temperatures are held to this part of their span: ISO 10211 asks for 0.1 K in 20.
SOLID_TEMPERATURE_TOL = 5e-3
# The part of a point's allowance that its cell's own uncertainty may take. The rest is for the mean error.
LOCAL_SHARE = 0.6
# Uncertain cells are polluted if their two temperatures disagree by this part of their uncertainty.
POLLUTED = 0.5
# Aim this far under the tolerance. Nearer to 1, one more level is often needed; nearer to 0, cells are wasted.
MARGIN = 0.75
# A goal is refined until what can shrink is this part of what cannot. Less would not narrow its bar noticeably.
BESIDE_IRREDUCIBLE = 0.3
# What does not count toward `converged` is refined only up to this part of the size limit.
OPTIONAL_SHARE = 0.25

# The linear solves leave this part of `tol` unbalanced, but no more than the second figure nor less than round-off.
LINEAR_SHARE, LOOSEST_LINEAR, TIGHTEST_LINEAR = 5e-3, 5e-7, 1e-13
# At higher degrees in a solid, their error may have the first part of the gap that `tol` allows. The root of its share
# of the energy, which is about its share of the temperatures, may be the second part of their tolerance.
ENERGY_SHARE, TEMPERATURE_SHARE = 5e-3, 0.05
# The nonlinear loop stops at this part of `tol`, within these limits. A line is cheap, and gets the tightest.
NONLINEAR_SHARE, LOOSEST_NONLINEAR, TIGHTEST_NONLINEAR = 1e-3, 1e-6, 1e-11

# Giving up. An error can stand still for many levels while the mesh closes in on a thin pin, but those levels are
# cheap: so it takes both this many levels without a gain of this part, and this growth of the mesh.
IDLE_LEVELS, LEAST_GAIN, IDLE_GROWTH = 5, 0.05, 30
MOST_IDLE_LEVELS, MOST_LEVELS = 15, 80
# A law k(T) is judged before refinement has ended only if the solid leaves its range by this many local uncertainties.
CLEAR_EXCESS = 10
# Under k(T), degree 1 is tried too if higher degrees leave a temperature this many times less sharp than asked.
LOST_TEMPERATURES = 10

# Degree 1. The first grid has at least this many cells along each axis, by the number of axes.
FIRST_CELLS = {2: 12, 3: 6}
# The most that one level tries to gain: an indicator on a coarse mesh says little about a much finer one.
BOLDEST_STEP = {"line": 1 / 400, "grid": 1 / 40, "triangles": 1 / 30, "boxes": 1 / 6}
# After a step that fell this far short, a singular corner is the cause, and steps are no bolder than the second figure.
SHORTFALL, WARY_STEP = 3, 1 / 8
# The least that one level tries to gain, so that the last few are not many.
MILDEST_STEP = 0.6
# Above this part of the size limit, a level that can add little would only cost time.
NEAR_LIMIT = 0.6
# There, none is made if the error would have to fall to this part, or if the mesh would grow by less than this factor.
HOPELESS_STEP, LEAST_GROWTH = 1 / 4, 1.03
# A step of higher degree that would pass the limit is tried again, aiming at this part of the gain.
MILDER_STEP = 1 / 4
# A mesh above this part of the limit cannot have all of its cells halved, so the limit is what stopped it.
FULL = 0.15

# Higher degrees. Beyond these, a cell's matrix costs more than cutting it would.
HIGHEST_DEGREE = {"grid": 9, "triangles": 8, "boxes": 7}
# With more blocks than this over `tol`, a grid is fine enough for degree 1 and its multigrid to be the quicker.
# That limit is kept between the other two figures.
BLOCKS_TIMES_TOL, FEWEST_BLOCKS, MOST_BLOCKS = 0.3, 300, 10_000
# Above this size, the matrices of higher degrees would take gigabytes.
MOST_POLYNOMIAL_CELLS = 1_000_000
# A cell at a corner is cut at this part of its length. Smaller ratios need fewer layers, but higher degrees in each.
GRADING = {"grid": 0.17, "triangles": 0.22, "boxes": 0.2}
# A corner's error falls as its cell's size to about this power. A lower one makes more layers than most corners need.
CORNER_POWER = 1.8
# The most layers that one level adds at a corner. The true power may be higher, and the rest would be wasted.
MOST_LAYERS = 4
# One more degree divides a smooth cell's error by about this. It holds for the layers round a corner.
GAIN_PER_DEGREE = 6.0
# The higher degrees aim lower than degree 1 does, since a level costs them more than a few spare unknowns.
POLYNOMIAL_MARGIN = 0.7
# Round an axis, the first cells span at most this ratio of radii; the field there is often a logarithm.
RADIAL_RATIO = 5.0
# Triangles are cut, and their degree is kept, if this part of them holds the error.
FEW_TRIANGLES = 0.12
# One level raises the degree of triangles, or divides their sides, by no more than this: the indicator sees no farther.
BOLDEST_ON_TRIANGLES = 3
# How often arcs are halved to unfold their triangles, before degree 1 takes over.
MOST_UNFOLDINGS = 12

# Distances to the cut-off of an endless body, in sizes of the body.
REACHES = (FIRST_REACH, 1024.0, 32768.0, 2.0**20, 2.0**25)
# The part of each error's allowance that the cut-off may take.
CUT_OFF_SHARE = 0.25

# A heat rate serves as the scale only if its cut-off term is under this part of it.
CUT_OFF_IN_SCALE = 0.1

# Floors for cases in which nothing flows, where every error is round-off. Temperatures: in units of the datum's
# round-off. Heat: as a part of what the body could conduct. Energy: as a part of the turnover times the span.
TEMPERATURE_FLOOR, HEAT_FLOOR, ENERGY_FLOOR = 8, 1e-18, 1e-9
# Where surfaces see each other, the heat has another: in units of the round-off of their radiation.
RADIATED_FLOOR = 10
# k(T) may be used this part of the span beyond its table, so that a table which ends at a held temperature will do.
BEYOND_TABLE = 1e-3
