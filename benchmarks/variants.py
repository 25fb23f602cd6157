"""Many variants of one case, from a few full solves."""

from functools import partial
from itertools import product

import numpy as np
from common import Page, best_of, example, rounded, seconds
from release import RELEASE, timed

import fdheat

_TOL = 1e-4


def _by_ngsolve(case: fdheat.Case, truth: np.ndarray, points: list[dict[str, float]]) -> float:
    """Its time for each of some variants, at the quickest setting that is within the tolerance for all of them."""
    from element_peers import Elements

    documents = [case._origin.document | {"parameters": case._origin.document["parameters"] | own} for own in points]
    peers, times = [Elements(fdheat.from_dict(document)) for document in documents], []
    for setting in product(range(2, 7), range(4), (0.3, 0.6, 0.95), (1,), (1,)):
        time, rates = best_of(lambda setting=setting: [peer.by_ngsolve(*setting)[0] for peer in peers], 1)
        if (np.abs(np.array(rates) / truth - 1) <= _TOL).all():
            times.append((time, setting))
    _, setting = min(times)
    return best_of(lambda: [peer.by_ngsolve(*setting) for peer in peers])[0] / len(points)


def _walls(page: Page) -> None:
    case, count = example("steel-stud-wall"), 10 if page.quick else 100
    document, vary = dict(case._origin.document), {"sheet": f"0.4:2.5:{count}", "spacing": f"300:600:{count}"}
    ours, swept = best_of(partial(fdheat.sweep, case, vary, results=["u_value"]))
    before = timed((document, "sweep", [vary], {"only": "heat"}), runs=1, released=True)
    old = np.array(
        [[point["values"][key] for key in ("u_value", "u_value.error")] for point in before.outcome["points"]]
    )
    if (np.abs(swept["u_value"].ravel() - old[:, 0]) > swept["u_value.error"].ravel() + old[:, 1]).any():
        raise SystemExit("the variants differ from the release's")
    ways = {"`sweep` with `results`": ours, f"release {RELEASE}, on all cores": before.seconds}
    if page.has("ngsolve"):
        points = [swept.points[index].parameters for index in (0, count - 1, count**2 // 2, -count, -1)]
        truth = np.array([fdheat.solve(case.with_parameters(**own), 1e-7).heat_rate("inside").value for own in points])
        ways["a loop over NGSolve, from five of the variants"] = count**2 * _by_ngsolve(case, truth, points)
    page.text(
        f"The [steel stud wall](../cases/steel-stud-wall.toml) gets {count} sheets and {count} spacings, and each"
        " U-value is proven to 1e-4. NGSolve meshes and solves each at its best setting, with the geometry ready made."
    )
    page.table(["way", "time", "ratio"], [[way, seconds(time), rounded(time / ours)] for way, time in ways.items()])
    page.advise(f"**For many variants,** `sweep` with `results` proves {count**2:,} stud walls in {seconds(ours)}.")


def _solids(page: Page) -> None:
    rows = []
    for number, name, materials in (
        (3, "alpha.heat_rate", {"concrete": "1:3:10", "insulation": "0.02:0.2:10", "inner_leaf": "0.2:1:10"}),
        (4, "conductance", {"iron": "10:200:40", "insulation": "0.03:0.2:25"}),
    ):
        case, vary = example(f"iso-10211-case-{number}"), {f"materials.{key}.k": own for key, own in materials.items()}
        one, _ = best_of(partial(fdheat.solve, case, 1e-3, only="heat"))
        time, _ = best_of(partial(fdheat.sweep, case, vary, 1e-3, results=[name]), 3)
        rows.append([f"ISO 10211 case {number}", str(len(vary)), seconds(one), seconds(time), f"{time / one:.2g}"])
    page.text("Each of these solids has 1,000 variants of its conductivities, proven to 1e-3.")
    page.table(["case", "conductivities", "one solve", "all variants", "in solves"], rows)


def measure(page: Page) -> None:
    page.text("## Many variants")
    _walls(page)
    if not page.quick:
        _solids(page)
