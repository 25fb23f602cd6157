"""The report as a client reads it."""

import datetime
import html
import re

import pytest
from helpers import example

import fdheat
from fdheat import CaseError, Estimate, Film, Layer
from fdheat.output.reports import of_solve
from fdheat.output.reports.page import as_page
from fdheat.output.reports.rounding import rounded
from fdheat.output.reports.wording import Wording
from fdheat.output.systems import in_system


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """They take most of a report's time, and other tests draw them."""
    for name in ("field_figure", "isotherm_figure", "dimensioned_figure", "convergence_figure", "as_png"):
        monkeypatch.setattr(of_solve, name, lambda *arguments: b"")


def read(result, units="si"):
    """The text before the appendix, and that of the appendix up to the case file."""
    page = as_page(of_solve.solve_report(*in_system(result, result._solution, units))).partition("<body>")[2]
    text = " ".join(html.unescape(re.sub("<[^>]+>", " ", page)).split())
    body, _, appendix = text.partition("Case file")[0].partition("Appendix:")
    return body, appendix


def wall(**keys):
    inside = Film(resistance=0.13, moisture_resistance=0.25, ambient=20, humidity=0.5)
    layers = [Layer(200, k=0.8), Layer(100, k=0.04)]
    return fdheat.Wall(layers, left=inside, right=Film(25, -5), units={"length": "mm"}, **keys)


@pytest.mark.parametrize(("date", "shown"), [(datetime.date(2025, 3, 9), "2025-03-09"), ("Spring 2025",) * 2])
def test_it_has_its_head_and_then_its_findings(date, shown):
    head = {"project": "<b>Mill", "client": "A & B", "author": "Jo", "date": date}
    body, appendix = read(fdheat.solve(wall(title="Gable", report=head)))
    assert body.startswith(
        f"Gable Project <b>Mill Client A & B Author Jo Date {shown} Findings The U-value is 0.342 W/(m² K)."
    )
    assert "f_Rsi of the warm surface is 0.918" in body and "its coldest point is at 17.9 °C" in body
    assert "surface resistance of 0.25 m² K/W on 'left'" in body
    assert all(word in appendix and word not in body for word in ("cells", "residual", "0.34246575"))


def test_nothing_of_the_head_is_invented():
    body, _ = read(fdheat.solve(wall(report={"client": "Ng"})))
    assert "Client Ng Findings" in body and not re.search("Author|Date|Project", body)
    with pytest.raises(CaseError, match=r"report\.date: needs a date"):
        wall(report={"date": 2025})


@pytest.mark.parametrize("name", ["cavity-wall", "floor-edge", "heat-sink", "vacuum-flask", "brick-wall"])
def test_it_has_one_unit_of_length_and_no_paths(name):
    result = fdheat.solve(example(name), 1e-2)
    for units, own in (("si", result.case.units.length.name), ("us", "in")):
        body, appendix = read(result, units)
        assert set(re.findall(r"[\d)] (mm|cm|m|in|ft)(?![\w²³])", body)) == {own}
        assert not re.search(r"\w\[\d+\]|Python|deg[CF]", body + appendix)


def test_warnings_and_a_missed_tolerance_come_before_all_tables():
    regions = [{"k": 1, "x": [0, 1], "y": [0, 1]}, {"k": 9000, "x": [0.2, 0.5], "y": [0.2, 0.5]}]
    case = fdheat.Planar(regions, {"a": Film(8, 20, on="left"), "b": Film(25, 0, on="top")})
    opening = read(fdheat.solve(case, 1e-8, max_cells=200))[0].partition("Heat rates and")[0]
    assert opening.index("did not reach its tolerance") < opening.index("Findings")
    assert "Warning: The conductivity of region 2 is 9000" in opening
    assert "error of its figures is not known" in read(fdheat.solve(case, grid=10))[0].partition("Findings")[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("layers[2].strips[1].k is high.", "The conductivity of strip 1 of layer 2 is high."),
        ("regions[2] (region 2) is hidden by regions[3] (oak).", "Region 2 is hidden by region 3 (oak)."),
        ("The flank psi.flanks[1] is long.", "Flank 1 is long."),
        ("See materials.a 1.5 mm foil.k. Give `u`.", "See the conductivity of the material 'a 1.5 mm foil'. Give 'u'."),
        ("It is boundaries.left.heat_flux.", "It is the heat flux of the boundary 'left'."),
        ("Read from fin.csv, as is the fin. Then stop.", "Read from fin.csv, as is the fin. Then stop."),
    ],
)
def test_paths_are_put_in_words(text, words):
    assert Wording(wall(materials={"a 1.5 mm foil": {"k": 1}})).sentences(text) == words


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.692833, 4e-5, "0.693"),
        (0.95849, 0.0006, "0.958 ± 0.002"),
        (12345.6, 0.1, "12346"),
        (1e-5, 3e-4, "0.00001 ± 0.00030"),
        (-1.234e-12, 0.0, "-1.23e-12"),
        (None, None, "infinite"),
    ],
)
def test_rounding_never_hides_an_error(value, error, text):
    assert rounded(Estimate(value, error)) == text
