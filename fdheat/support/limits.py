"""Sizes past which input is refused. docs/limits.md states them for users."""

FILE_BYTES = 5_000_000
REGIONS = 5_000
VERTICES = 20_000
CROSSINGS = 400_000
LAYERS = 5_000
BOUNDARIES = 200
# Of the faces in one enclosure. Round an axis each pair of them costs far more.
RADIATING_FACES = {"planar": 4_000, "axisymmetric": 1_000}
PROBES = 1_000  # also of isotherms, formulas and uncertain inputs
TABLE_ROWS = 50_000
EXPRESSION_CHARACTERS = 1_000
SWEEP_POINTS = 1_000_000
DRAWING_BYTES = 20_000_000  # also of each part of an archive, unpacked
DRAWING_ENTITIES = 50_000  # with each block counted as often as it is inserted
# Of another program's temperatures. A table of this size has two or three million rows, and takes a gigabyte to read.
FIELD_BYTES = 100_000_000

# Magnitudes in SI: products of several must stay far inside the range of a float.
LARGEST = 1e20
SMALLEST = 1e-20

TIGHTEST_TOL = 1e-10

# Cells at which refinement stops by default, and the most that can be asked for.
REFINED_CELLS = {"line": 200_000, "grid": 4_000_000, "triangles": 1_000_000, "boxes": 2_000_000}
MOST_CELLS = {"line": 2_000_000, "grid": 20_000_000, "triangles": 3_000_000, "boxes": 8_000_000}
