"""The named profiles of fins."""

# The thickness or diameter goes as (1 - x/length) to this power.
TAPERS = {
    "straight-rectangular": 0.0,
    "straight-triangular": 1.0,
    "straight-parabolic": 2.0,
    "annular": 0.0,
    "pin-rectangular": 0.0,
    "pin-triangular": 1.0,
    "pin-parabolic": 2.0,
    "pin-parabolic-blunt": 0.5,
}
