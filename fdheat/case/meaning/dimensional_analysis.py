"""Dimensional analysis of an expression whose parameters have units.

An expression's number is worked out from bare numbers in the case's units. Where that leaves a product in the wrong
unit, as `w*t` in mm² for an area, the factor that `scaling.py` chooses is put in.
"""

import ast
import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce

from fdheat.case.quantities.dimensions import NUMBER, Dimension, is_whole
from fdheat.case.quantities.expressions import (
    ABSOLUTE,
    CONSTANTS,
    ROOTS,
    Expression,
    function_of,
    is_sum,
    operands,
    summands,
)
from fdheat.case.quantities.units import (
    AREA,
    CONDUCTIVITY,
    FILM,
    FLUX,
    LENGTH,
    POWER,
    RESISTANCE,
    RESISTIVITY,
    TEMPERATURE,
    Kind,
    Units,
)

from .conversions import is_power_of
from .kelvins import beside_absolute
from .parameters import BareFactor, Parameter, Term, product_of, scale_of, usually_held
from .scaling import BARE_UNITS, Scaling, scaling_of

# The keys that are often given by an empirical rule.
FILMS = (FILM, RESISTANCE)
KEEP_DIMENSION = ("abs", "min", "max", "hypot")
_IN_KELVIN = Term(TEMPERATURE.dimension, has_units=True, in_kelvin=True)
# A larger exponent would overflow the units' factors.
_HIGHEST_POWER = 100

_Part = tuple[ast.expr, Term]


@dataclass(frozen=True)
class Interpretation:
    """An expression as it is understood. If there is a `doubt`, `other` is a reading that may have been meant."""

    expression: Expression
    term: Term
    other: Expression | None = None
    doubt: str = ""
    remark: str = ""


def _times(node: ast.expr, factor: float) -> ast.expr:
    return node if factor == 1 else ast.BinOp(node, ast.Mult(), ast.Constant(factor))


def _inverse(node: ast.expr) -> ast.expr:
    return ast.BinOp(ast.Constant(1.0), ast.Div(), node)


def _is_one(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and node.value == 1


def _is_inverse_of_sum(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div) and _is_one(node.left) and is_sum(node.right)


def _is_correction(node: ast.expr) -> bool:
    """Whether it is a sum that starts with 1, as 1 + 0.01*t does."""
    return is_sum(node) and _is_one(next(summands(node))[1])


def _without_conversions(term: Term) -> Term:
    return replace(term, factors=tuple(factor._replace(may_convert=False) for factor in term.factors))


@dataclass
class _Analysis:
    """One pass over an expression."""

    expression: Expression
    parameters: dict[str, Parameter]
    units: Units
    kind: Kind | None
    in_kelvin: dict[ast.Name, float]  # the parameters that stand beside T_abs, with their values
    # A sum such as 2*t + 5 may be a length, and one such as 0.8 + 0.01*t a plain number.
    open_sums_are_plain: bool = False
    overruled: bool = False  # whether each doubt is decided the other way
    # What the pass finds:
    has_open_sum: bool = False
    fits: bool = True  # whether the whole has the key's dimension without any help from bare factors
    doubt: str = ""
    remark: str = ""

    def read(self) -> tuple[Expression, Term]:
        if self.kind:
            return self.expression.with_tree(self._whole(self.expression.tree, self.kind)), Term()
        tree, term = self._part(self.expression.tree)
        return self.expression.with_tree(tree), term

    def _part(self, node: ast.expr) -> _Part:
        """The node with the factors that it needs inside, and its term."""
        if isinstance(node, ast.Constant):
            return node, self._bare(node, may_convert=True)
        if isinstance(node, ast.Name):
            if node in self.in_kelvin:
                return ast.Constant(self.in_kelvin[node]), _IN_KELVIN
            return node, self._name(node)
        if isinstance(node, ast.UnaryOp):
            operand, term = self._part(node.operand)
            return ast.UnaryOp(node.op, operand), term
        if isinstance(node, ast.Call):
            arguments, term = self._call(node)
            return ast.Call(node.func, arguments, []), term
        assert isinstance(node, ast.BinOp)
        if isinstance(node.op, ast.Pow):
            (left, right), term = self._call(node)
        elif is_sum(node):
            (left, right), term = self._alike(node)
        else:
            (left, first), (right, second) = self._part(node.left), self._part(node.right)
            term = first * (second if isinstance(node.op, ast.Mult) else second**-1)
        return ast.BinOp(left, node.op, right), term

    def _constant(self, node: ast.expr) -> float | None:
        return self.expression.constant(node, {name: parameter.value for name, parameter in self.parameters.items()})

    def _bare(self, node: ast.expr, may_convert: bool = False) -> Term:
        """A part without units, as one factor."""
        value = self._constant(node)
        if value is None or not 0 < abs(value) < math.inf:
            return Term()
        names = tuple(sorted(self.expression.names_under(node)))
        return Term(factors=(BareFactor(abs(value), 1.0, names, may_convert),))

    def _name(self, node: ast.Name) -> Term:
        name = self.expression.name_of(node)
        parameter = self.parameters.get(name)
        if parameter is None:
            if name == ABSOLUTE:
                return _IN_KELVIN
            if name in CONSTANTS:
                return self._bare(node)
            dimension = (TEMPERATURE if name == "T" else LENGTH).dimension
            return Term(dimension, dimension)
        if parameter.term.has_units or parameter.is_plain:
            return parameter.term
        # A bare parameter may be a conversion, such as mm = 0.001.
        may_convert = is_power_of(abs(parameter.value), self.units.length.scale)
        return Term(factors=(BareFactor(abs(parameter.value), 1.0, (name,), may_convert),))

    def _call(self, node: ast.expr) -> tuple[list[ast.expr], Term]:
        name, arguments = function_of(node), operands(node)
        if name in KEEP_DIMENSION:
            return self._alike(node)
        if name.endswith("tan2"):
            return self._alike(node)[0], Term()
        first, term = self._part(arguments[0])
        if name in ROOTS:
            return [first], self._raised(term, ROOTS[name])
        if name == "pow":
            exponent = self._fitted(self._part(arguments[1]), NUMBER)
            value = self._constant(exponent)
            if value is not None and abs(value) < _HIGHEST_POWER:
                return [first, exponent], self._raised(term, value)
            return [self._fitted((first, term), NUMBER), exponent], Term()
        if name in ("floor", "ceil") and term.dimension != NUMBER:
            if term.given != NUMBER and scale_of(term.holds, self.units) != 1:
                self.remark = "rounds in the case's units; to round to a step, write it as in ceil(t/step)*step"
            return [first], term
        return [self._fitted((first, term), NUMBER)], Term()

    def _raised(self, base: Term, exponent: float) -> Term:
        exponents = [factor.exponent for factor in base.factors if factor.value != 1]
        is_bare = not base.has_units and base.dimension == NUMBER
        if is_bare and exponents and min(exponents) < 0 < max(exponents):
            # A power of a ratio, as in (V/V0)^2, is one plain factor.
            base = Term(factors=(BareFactor(product_of(base.factors)),))
        if not is_whole(exponent) and base.holds.temperature == 0:
            base = replace(base, factors=tuple(self._under_root(factor, base) for factor in base.factors))
        return base**exponent

    def _under_root(self, factor: BareFactor, base: Term) -> BareFactor:
        """It converts only lengths under the same root, and only towards metres: a density of 1000 does not."""
        if base.holds.length:
            converts = (factor.raised > 1) == (scale_of(base.holds, self.units) > 1)
        else:
            scale = self.units.length.scale
            converts = not factor.names and any(math.isclose(factor.value, n, rel_tol=1e-3) for n in (scale, 1 / scale))
        return factor._replace(may_convert=factor.may_convert and converts)

    def _alike(self, node: ast.expr) -> tuple[list[ast.expr], Term]:
        """Parts that are added or compared, brought to one unit."""
        parts = [self._part(operand) for operand in operands(node)]
        nodes, terms = [node for node, _ in parts], [term for _, term in parts]
        if len(parts) == 1:
            return nodes, terms[0]
        quantities = [term for term in terms if term.has_units or term.dimension != NUMBER]
        if not quantities:
            return nodes, Term() if _is_correction(node) else self._bare(node)
        if len(quantities) < len(terms) and self._is_plain_sum(node, quantities):
            return [self._fitted(part, NUMBER) for part in parts], Term(has_units=any(term.has_units for term in terms))
        if not any(term.has_units for term in terms):
            return nodes, replace(min(quantities, key=lambda term: len(term.factors)), factors=())
        nodes, term = self._in_one_unit(parts)
        adds_bare = is_sum(node) and len(quantities) < len(terms) and not term.factors
        if adds_bare and term.dimension == TEMPERATURE.dimension:
            term = replace(term, given=NUMBER)  # who adds a bare number to a temperature works in the case's degrees
        return nodes, term

    def _is_plain_sum(self, node: ast.expr, quantities: list[Term]) -> bool:
        """Whether a sum of these and a bare number is a plain number. If not, that number takes their unit."""
        if not all(term.factors for term in quantities):
            return False
        if _is_correction(node) or not any(term.dimension.is_whole for term in quantities):
            return True
        if all(term.literals and not term.has_units for term in quantities):  # as in 0.9 + 0.001*T
            return True
        self.has_open_sum = True
        return self.open_sums_are_plain

    def _in_one_unit(self, parts: list[_Part]) -> tuple[list[ast.expr], Term]:
        """Of parts of which some have units. Bare ones take that of the others."""
        terms = [term for _, term in parts if term.has_units]
        strict = [term for term in terms if not term.loose]
        for term in strict:
            if term.dimension != strict[0].dimension:
                raise ValueError(f"combines {strict[0].dimension.in_words} with {term.dimension.in_words}")
        lead = strict[0] if strict else self._lead(terms)

        if lead.dimension == TEMPERATURE.dimension and any(term.in_kelvin for term in terms):
            degree = self.units.temperature.scale
            in_kelvin = [
                node if term.dimension == NUMBER else _times(self._fitted((node, term), lead.dimension), degree)
                for node, term in parts
            ]
            return in_kelvin, _IN_KELVIN
        of_lengths = lead.dimension.of_length_alone and lead.holds == lead.dimension
        if all(term.holds == lead.holds for term in terms) and (of_lengths or len(terms) == len(parts)):
            return [node for node, _ in parts], lead

        # Whether the degree of T is converted is left to the whole product, as in max(P*T/300, 0).
        undecided = NUMBER
        is_known = lead.dimension in (TEMPERATURE.dimension, self.kind and self.kind.dimension)
        if not (strict or is_known or lead.given.temperature or any(term.in_kelvin for term in terms)):
            undecided = Dimension(temperature=lead.holds.temperature)
        dimension = lead.dimension / undecided
        held = usually_held(dimension)
        term = replace(_without_conversions(lead), holds=held * undecided, given=held)
        return [self._fitted(part, dimension) for part in parts], term

    def _lead(self, terms: list[Term]) -> Term:
        """Of terms that all have bare factors: one that has the key's dimension, or else the one with most divisors."""
        wanted = self.kind and self.kind.dimension
        return max(terms, key=lambda term: (term.dimension == wanted, sum(f.exponent < 0 for f in term.factors)))

    def _fitted(self, part: _Part, wanted: Dimension) -> ast.expr:
        """The part as a bare number of the wanted dimension."""
        node, term = part
        if not term.has_units and self.kind not in FILMS:
            return node
        return self._scaled(node, scaling_of(term, wanted, self.units))

    def _scaled(self, node: ast.expr, scaling: Scaling) -> ast.expr:
        self.doubt = self.doubt or scaling.doubt
        return _times(node, scaling.other if self.overruled else scaling.factor)

    def _whole(self, tree: ast.expr, kind: Kind) -> ast.expr:
        """The expression as a bare number for a key of this kind."""
        if kind == FILM and _is_inverse_of_sum(tree):  # resistances in series, as in 1/(0.13 + t/0.04)
            with suppress(ValueError):
                return _inverse(self._whole(operands(tree)[1], RESISTANCE))
        parts = [(sign, self._part(node)) for sign, node in summands(tree)]
        terms = [term for _, (_, term) in parts if term.has_units]
        if kind == CONDUCTIVITY and any(term.dimension == RESISTIVITY for term in terms):
            whole = self._part(tree)
            if whole[1].dimension == RESISTIVITY:
                return _inverse(self._fitted(whole, RESISTIVITY))
        for term in terms:
            self._check(term, kind, alone=len(parts) == 1)
        nodes: list[ast.expr] = []
        for sign, (node, term) in parts:
            if kind == AREA and not term.has_units:
                node = self._beside_areas(node, terms)
            else:
                node = self._fitted((node, term), kind.dimension)
            nodes.append(node if sign > 0 else ast.UnaryOp(ast.USub(), node))
        return reduce(lambda left, right: ast.BinOp(left, ast.Add(), right), nodes)

    def _beside_areas(self, node: ast.expr, areas: list[Term]) -> ast.expr:
        """In w*t + 5, the 5 is likelier in the unit of w*t than in m²."""
        if not areas or any(term.holds != AREA.dimension for term in areas):
            return node
        factor = scaling_of(areas[0], AREA.dimension, self.units).factor
        return node if factor == 1 else self._scaled(node, Scaling(factor, 1.0, BARE_UNITS))

    def _check(self, term: Term, kind: Kind, alone: bool) -> None:
        missing = kind.dimension / term.dimension
        if missing == NUMBER:
            return
        self.fits = False
        # A section or a wide fin is often stated for one metre of its depth.
        per_metre = missing == LENGTH.dimension and kind in (AREA, POWER) and scale_of(term.holds, self.units) == 1
        typed_numbers_only = all(parameter.term.has_units for parameter in self.parameters.values())
        no_size = kind == LENGTH and missing.time != 0 and typed_numbers_only
        if no_size or not (term.loose or per_metre):
            raise ValueError(f"gives {term.dimension.in_words}, but this needs {kind.description}")
        if not term.loose:
            self.remark = f"gives {term.dimension.in_words}, which is taken for one metre of depth"
        elif kind == FLUX and term.dimension == POWER.dimension and all(f.exponent > 0 for f in term.factors):
            self.remark = "is read in W/m², but looks like a power in W. Use heat_rate, or divide it by an area"
        elif alone and kind == LENGTH and typed_numbers_only and not missing.of_length_alone:
            self.remark = f"is in {term.dimension}, not a length, unless its bare numbers have units of their own"


def possible_terms(expression: Expression, parameters: dict[str, Parameter], units: Units) -> list[Term]:
    """What the expression is, whatever key it fills. There are two if it has a sum that may be a plain number."""
    analysis = _Analysis(expression, parameters, units, None, beside_absolute(expression, parameters, units))
    terms = [analysis.read()[1]]
    if analysis.has_open_sum:
        with suppress(ValueError):
            terms.append(replace(analysis, open_sums_are_plain=True).read()[1])
    return terms


def analysed(
    expression: Expression, kind: Kind | None, parameters: dict[str, Parameter], units: Units
) -> Interpretation:
    """For a key of `kind`, or for a parameter if that is None. Raises ValueError where dimensions do not fit.

    `parameters` are those that the expression uses.
    """
    start = _Analysis(expression, parameters, units, kind, beside_absolute(expression, parameters, units))
    analysis = replace(start)
    chosen, term = analysis.read()
    if analysis.has_open_sum and not analysis.fits:
        plain = replace(start, open_sums_are_plain=True)
        with suppress(ValueError):
            plain_reading = plain.read()
            if plain.fits:
                analysis, (chosen, term) = plain, plain_reading
    other = None
    if analysis.doubt:
        other = replace(start, overruled=True, open_sums_are_plain=analysis.open_sums_are_plain).read()[0]
    return Interpretation(chosen, term, other, analysis.doubt, analysis.remark)
