"""The steps from a case to its model."""

from dataclasses import replace

from fdheat.case.keys.base import Case
from fdheat.case.keys.fin import FinCase
from fdheat.case.keys.layered import LayeredCase
from fdheat.case.keys.section import SectionCase
from fdheat.solver.model.model import Model

from .bodies import fin_model, layered_model, section_model
from .cavities import with_air
from .checks import check_model
from .mending import mended
from .narrow_features import with_features
from .recentring import recentred
from .strips import as_section
from .totals import with_totals_spread


def _as_stated(case: Case) -> Model:
    if isinstance(case, FinCase):
        return with_features(fin_model(case))
    if isinstance(case, LayeredCase):
        model = layered_model(case)
        return with_features(as_section(case, model) if case.cell else model)
    assert isinstance(case, SectionCase)
    return mended(with_features(recentred(section_model(case))))


def model_of(case: Case) -> Model:
    """Raises CaseError for what only the case as a whole can get wrong."""
    model = _as_stated(case)
    check_model(case, model)
    model = with_totals_spread(case, model)
    if isinstance(case, SectionCase):
        model = with_air(case, model)
    return replace(model, warnings=tuple(dict.fromkeys(model.warnings))) if model.warnings else model
