"""Holding error bars against the truth."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from zlib import crc32

import numpy as np

import fdheat
from fdheat.api.options import targets_for
from fdheat.case.inputs import conductance_inputs, input_of
from fdheat.results.paths import estimate_in, flattened, is_temperature
from fdheat.studies.sensitivity.derivatives import derivatives_of
from fdheat.studies.sensitivity.subject import Subject
from fdheat.studies.variants.solving import VariantsOnDemand

from . import everyday, ground, jumps, lines, sections
from .crossed.cases import PAIRS, crossed, truth_of
from .enclosures import enclosures
from .shells import shells
from .trial import FIELD_AT, NoReference, Posing, Trial, Truth, point_of

CROSSED, POSED_AGAIN, FIELD = "crossed", "crossed, and posed again", "the whole field, in all families"
DERIVATIVES, AS_VARIANTS = "crossed, and differentiated", "as a variant of its neighbours, in all families"

# Each family, and its cases in a full audit.
FAMILIES = {
    "layers": (lines.layers, 200),
    "nonlinear layers": (lines.nonlinear_layers, 150),
    "fin profiles": (lines.profiles, 200),
    "free fins": (lines.free_fins, 150),
    "boxes": (sections.boxes, 150),
    "varied boxes": (sections.varied_boxes, 80),
    "turned boxes": (sections.turned_boxes, 60),
    "curves": (sections.curves, 140),
    "thin bridges": (sections.bridges, 200),
    "endless ground": (ground.endless, 160),
    "temperature jumps": (jumps.lids, 70),
    "cores with data of T": (everyday.reacting_layers, 100),
    "sections with data of T": (everyday.reacting_sections, 60),
    "thin heaters": (everyday.heaters, 60),
    "isothermal bodies": (everyday.isothermal_bodies, 50),
    "radiating gaps": (everyday.radiating_gaps, 100),
    "radiating shells": (shells, 200),
    "enclosures": (enclosures, 100),
    "solids": (sections.solids, 10),
    "pins in solids": (sections.solid_bridges, 24),
    CROSSED: (crossed, len(PAIRS)),
    DERIVATIVES: (crossed, len(PAIRS) // 2),
}
MOST_CELLS = 100_000
# Other units and other coordinates round a case's inputs, which moves its answers by up to this part.
_RESTATED = 1e-11
# A reference is differenced over this part of an input, and its iteration leaves about the second figure of noise.
_RELATIVE_STEP, _REFERENCE_NOISE = 1e-2, 1e-9
_RESULTS_DIFFERENTIATED = 4
# A case is a variant of so many others, whose conductances and sizes differ from its own by up to these factors.
_NEIGHBOURS, _NEIGHBOURS_CONDUCTANCES, _NEIGHBOURS_SIZES = 5, 2.0, 1.02
# Half of the cases leave the degree to the solver.
_DEGREES = (1, 1, 2, 3, 4, 5, 6, 7, *[None] * 8)


@dataclass(frozen=True)
class Bar:
    family: str  # the row of the table
    case: tuple[str, int]  # the family that it was drawn from, and its seed
    path: str
    proven: bool
    converged: bool
    error: float
    miss: float
    doubt: float  # the reference's own
    size: float
    seconds: float

    @property
    def decided(self) -> bool:
        """Whether the reference is good enough to judge the bar."""
        return abs(self.miss - self.error) > self.doubt or self.exact

    @property
    def holds(self) -> bool:
        return self.miss <= self.error + self.doubt

    @property
    def exact(self) -> bool:
        """Whether the answer is right to round-off, so that bar over miss means nothing."""
        return self.miss <= 1e-9 * self.size


class Broken(Exception):
    """A solve ended without error bars."""


def _figure(result: fdheat.Result, path: str) -> fdheat.Estimate | None:
    found: Any = result
    for key in path.split("."):
        found = found[int(key)] if key.isdigit() else found[key] if isinstance(found, dict) else getattr(found, key)
    return found


def drawn(family: str, seed: int) -> tuple[Trial, float, int | None]:
    """A case, its tolerance and its highest degree."""
    rng = np.random.default_rng([crc32(family.encode()), seed])
    trial = crossed(rng, seed) if family in (CROSSED, DERIVATIVES) else FAMILIES[family][0](rng)
    return trial, float(rng.choice(trial.tolerances)), _DEGREES[rng.integers(len(_DEGREES))]


def solved(document: dict[str, Any], tol: float, degree: int | None) -> fdheat.Result:
    if degree:  # a low one cannot reach the tightest tolerances within the size limit
        tol = max(tol, 10.0 ** -(degree + 2))
    result = fdheat.solve(fdheat.from_dict(document), tol, max_cells=MOST_CELLS, threads=1, degree=degree)
    if result.hottest.error is None:
        raise Broken(" ".join(result.warnings))
    return result


def _bars_in(item: Any, path: str = "") -> dict[str, dict[str, Any]]:
    """Every value with a bar in a result's JSON, by its path. A weight is for a place, which itself has no bar."""
    if isinstance(item, dict) and isinstance(item.get("error"), float) and item["value"] is not None:
        return {path: item}
    inner = item.items() if isinstance(item, dict) else enumerate(item) if isinstance(item, list) else ()
    parts = [_bars_in(value, f"{path}.{key}".lstrip(".")) for key, value in inner if key != "weighting"]
    return {own: bar for part in parts for own, bar in part.items()}


def _overlaps(result: fdheat.Result, posing: Posing, tol: float, about: dict[str, Any]) -> list[Bar]:
    """Two bars for one answer, as one bar for their difference."""
    other = solved(posing.document, tol, posing.degree)
    ours, theirs, bars = _bars_in(result.to_dict()), _bars_in(other.to_dict()), []
    for path in sorted(ours.keys() & theirs.keys()):
        if path.startswith(posing.differs):
            continue
        first, second = ours[path], dict(theirs[path])
        if posing.fahrenheit and is_temperature(path):
            second |= {"value": (second["value"] - 32) / 1.8, "error": second["error"] / 1.8}
        proven = bool(first.get("guaranteed") and second.get("guaranteed"))
        error, miss, size = first["error"] + second["error"], abs(first["value"] - second["value"]), abs(first["value"])
        own = about | {"family": POSED_AGAIN, "path": f"{path}, {posing.name}"}
        bars.append(Bar(proven=proven, error=error, miss=miss, doubt=_RESTATED * size, size=size, **own))
    return bars


def _of_field(result: fdheat.Result, truths: Truth, about: dict[str, Any]) -> list[Bar]:
    """At the reference's own points, and at the probes of a section or a solid. On a line those are nodes."""
    points = {path: point_of(path) for path in truths if path.startswith(FIELD_AT)}
    model, field = result._solution.model, result.field
    if len(model.coordinates) > 1:
        points |= {f"probes.{name}": model.units.as_given(point) for name, point in model.probes.items()}
    points = {path: point for path, point in points.items() if path in truths}
    if not points:
        return []
    # With a point in every cell as well, cells share their adjoints, as they do for another solver's field.
    asked = np.vstack([*points.values(), field.centres if about["case"][1] % 2 else field.centres[:0]])
    asked = asked if asked.shape[1] > 1 else asked[:, 0]
    values, errors, bars = field.temperature_at(asked), field.error_at(asked), []
    for path, value, error in zip(points, values, errors, strict=False):
        if np.isfinite(value):  # at degree 1, a point may lie between an arc and its chord
            truth, doubt = truths[path]
            own = about | {"family": FIELD, "path": path}
            bars.append(Bar(proven=False, error=error, miss=abs(value - truth), doubt=doubt, size=abs(truth), **own))
    return bars


def _of_derivatives(trial: Trial, result: fdheat.Result, degree: int | None, about: dict[str, Any]) -> list[Bar]:
    """Of some results by one k, film or contact, against a central difference of the reference."""
    rng, case = np.random.default_rng(about["case"][1]), result.case
    inputs = [given for given in conductance_inputs(case) if given.value]
    if not inputs or not trial.truth(1.0):
        raise NoReference("it has no constant conductance, or no reference")
    given = inputs[rng.integers(len(inputs))]
    step = _RELATIVE_STEP * given.value
    variants = [case.with_parameters(**{given.name: given.value + side * step}) for side in (-1, 1)]
    below, above = (truth_of(dict(variant._document), result.tol / 100) for variant in variants)
    numbers, bars = flattened(result), []
    paths = [path for path in below if path in above and numbers.get(f"{path}.error") is not None]
    for path in rng.permutation(paths)[:_RESULTS_DIFFERENTIATED].tolist():
        subject = Subject(case, path, targets_for(case, result.tol, None, degree, MOST_CELLS), None)
        found = derivatives_of(subject, subject.solved, [given]).found[given.name]
        truth, doubt = ((high - low) / (2 * step) for low, high in zip(below[path], above[path], strict=True))
        doubt = abs(doubt) + _RELATIVE_STEP**2 * abs(truth) + _REFERENCE_NOISE * (abs(above[path][0]) + 1) / step
        miss, own = abs(found.value - truth), about | {"path": f"{path} by {given.name}"}
        bars.append(Bar(proven=False, error=found.error, miss=miss, doubt=doubt, size=abs(truth), **own))
    return bars


def _as_variant(result: fdheat.Result, degree: int | None, about: dict[str, Any]) -> list[Bar]:
    """The case's heat rates from the solves of its neighbours, as a sweep finds them. The two bars must overlap."""
    case, rng = result.case, np.random.default_rng(about["case"][1])
    inputs = [given for given in conductance_inputs(case) if given.value]
    with suppress(fdheat.CaseError):
        inputs.append(input_of(case, "layers[1].thickness" if case.model == "wall" else "regions[2].y[1]"))
    own, names = {given.name: given.value for given in inputs if given.value}, list(result.boundaries)
    spreads = [_NEIGHBOURS_SIZES if name.endswith(("thickness", "]")) else _NEIGHBOURS_CONDUCTANCES for name in own]
    neighbours = [
        {name: own[name] * spread ** rng.uniform(-1, 1) for name, spread in zip(own, spreads, strict=True)}
        for _ in range(_NEIGHBOURS)
    ]
    paths = [f"boundaries.{name}.heat_rate" for name in names if result._model.kelvins_of(name)]
    if not own:
        return []
    variants = VariantsOnDemand(case, neighbours, paths, targets_for(case, result.tol, None, degree, MOST_CELLS))
    numbers, bars = [variants.numbers(point) for point in (*neighbours, own)][-1], []
    for path in paths if numbers else ():
        alone = estimate_in(flattened(result), path)
        error, miss = alone.error + numbers[f"{path}.error"], abs(alone.value - numbers[path])
        mine = about | {"family": AS_VARIANTS, "path": path, "size": abs(alone.value)}
        bars.append(Bar(proven=False, error=error, miss=miss, doubt=0.0, **mine))
    return bars


def judge(family: str, seed: int) -> list[Bar]:
    trial, tol, degree = drawn(family, seed)
    result = solved(trial.document, tol, degree)
    about = {"family": family, "case": (family, seed), "converged": result.converged, "seconds": result.seconds}
    if family == DERIVATIVES:
        return _of_derivatives(trial, result, degree, about)

    def against(truths: Truth) -> list[Bar]:
        return _of_field(result, truths, about) + [
            Bar(
                path=path,
                proven=found.guaranteed,
                error=found.error,
                miss=abs(found.value - truth),
                doubt=doubt,
                size=abs(truth),
                **about,
            )
            for path, (truth, doubt) in truths.items()
            if not path.startswith(FIELD_AT)
            if (found := _figure(result, path)) and found.value is not None and found.error is not None
        ]

    overlaps = [bar for posing in trial.posings for bar in _overlaps(result, posing, tol, about)]
    overlaps += _as_variant(result, degree, about) if trial.document["model"] != "fin" else []
    try:
        bars = against(trial.truth(result.tol))
        # A bar can be far inside its tolerance, so a miss is judged again by the finest reference.
        bars = bars if all(bar.holds for bar in bars) else against(trial.truth(0.0))
    except NoReference:
        if not overlaps:
            raise
        bars = []
    return bars + overlaps


def table(bars: list[Bar]) -> str:
    def cells(group: list[Bar]) -> list[str]:
        decided = [bar for bar in group if bar.decided]
        ratios = [float(bar.error) / float(bar.miss) for bar in decided if not bar.exact]
        return (
            [f"{sum(bar.holds for bar in decided)} of {len(decided)}", f"{np.median(ratios):.1f}" if ratios else ""]
            if decided
            else ["", ""]
        )

    rows = [
        [
            "family",
            "cases",
            "reached `tol`",
            "proven bars that hold",
            "median bar / true error",
            "estimates that hold",
            "median bar / true error",
            "undecided",
        ],
        ["---"] * 8,
    ]
    referenced = [bar for bar in bars if bar.family in FAMILIES and bar.family != DERIVATIVES]
    groups = {family: [bar for bar in bars if bar.family == family] for family in FAMILIES if family != DERIVATIVES}
    groups["all"] = referenced
    groups |= {
        family: [bar for bar in bars if bar.family == family]
        for family in (POSED_AGAIN, FIELD, DERIVATIVES, AS_VARIANTS)
    }
    for family, group in groups.items():
        if not group:
            continue
        cases = {bar.case: bar.converged for bar in group}
        kinds = [cell for proven in (True, False) for cell in cells([bar for bar in group if bar.proven == proven])]
        rows.append(
            [family, str(len(cases)), str(sum(cases.values())), *kinds, str(sum(not bar.decided for bar in group))]
        )
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
