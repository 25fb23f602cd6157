"""Drawing a crossed case. Seeds go round all pairs of features that can meet, and further features join at random."""

from copy import deepcopy

import numpy as np

from ..body import Body, Document
from ..marching import marched
from ..trial import Trial, Truth
from .features import FEATURES, LINES, can_meet, drafted, meetings
from .posings import POSINGS, as_section

PAIRS = meetings()
# The chance of each further feature that can join. It gives about six to a case.
_JOINING = 0.2
# A solid and its reference take twenty times as long as a section, so it is drawn this much less often.
_SOLID_WEIGHT = 0.15
_POSINGS_EACH = 2


def chosen(seed: int, rng: np.random.Generator) -> tuple[str, set[str]]:
    """A model and its features."""
    pair, models = list(PAIRS.items())[seed % len(PAIRS)]
    weights = np.array([_SOLID_WEIGHT if model == "solid" else 1.0 for model in models])
    model, names = str(rng.choice(models, p=weights / weights.sum())), set(pair)
    for name in rng.permutation(list(FEATURES)).tolist():
        if rng.random() < _JOINING and all(can_meet(FEATURES[name], FEATURES[other], model) for other in names):
            names.add(name)
    return model, names


def truth_of(document: Document, tol: float) -> Truth:
    """A case with a `moisture_resistance` is two cases to the references, which do not know that key."""
    for_heat, for_moisture = deepcopy(document), deepcopy(document)
    for name, keys in for_heat["boundaries"].items():
        if resistance := keys.pop("moisture_resistance", None):
            kept = {key: value for key, value in keys.items() if key != "resistance"}
            for_moisture["boundaries"][name] = kept | {"h": 1 / resistance}
    truth = _of_one_solve(for_heat, tol)
    if for_heat == for_moisture:
        return truth
    truth.pop("f_rsi", None)
    is_line = document["model"] in LINES and "strips" not in str(document)
    coldest = "mean_temperature" if is_line else "coldest"  # the end of a line has one temperature
    for path, value in _of_one_solve(for_moisture, tol).items():
        if path == "f_rsi":
            truth[path] = value
        elif path.startswith("boundaries.") and path.endswith(f".{coldest}"):
            truth[path.removesuffix(coldest) + "moisture.coldest"] = value
    return truth


def _of_one_solve(document: Document, tol: float) -> Truth:
    has_strips = "strips" in str(document)
    if document["model"] in LINES and not has_strips:
        return marched(document)
    from ..elements import reference

    if not has_strips:
        return reference(Body(document), tol)
    section = as_section(document)
    truth = reference(Body(section.document), tol) if section else {}
    return {path: value for path, value in truth.items() if not path.startswith("regions")}


def crossed(rng: np.random.Generator, seed: int) -> Trial:
    model, names = chosen(seed, rng)
    document = drafted(model, names, rng)
    posings = [posing for pose in POSINGS if (posing := pose(document))]
    posings = [posings[index] for index in rng.permutation(len(posings))[:_POSINGS_EACH]]
    referenced = all(FEATURES[name].referenced for name in names)
    if model == "solid" or "crossed_strips" in names:
        tolerances: tuple[float, ...] = (1e-1, 3e-2, 1e-2)
    else:
        tolerances = (
            (1e-2, 1e-3, 1e-4, 1e-5, 1e-6) if model in LINES and "strips" not in names else (3e-2, 1e-2, 1e-3, 1e-4)
        )
    return Trial(document, lambda tol: truth_of(document, tol) if referenced else {}, tolerances, tuple(posings))
