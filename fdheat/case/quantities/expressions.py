"""Arithmetic in case files. Nothing but the functions listed here can be called."""

import ast
import keyword
import math
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from functools import lru_cache, reduce
from typing import Any, TypeGuard

import numpy as np
from simpleeval import InvalidExpression, SimpleEval

from fdheat.support import limits
from fdheat.support.errors import shown, suggestion

ABSOLUTE = "T_abs"  # the temperature T, in kelvins
ROOTS = {"sqrt": 1 / 2, "cbrt": 1 / 3}
# A ratio of lengths that is whole in mm misses it by round-off in inches, and must not be rounded a step further.
_ROUND_OFF = 1e-14
CONSTANTS = {"pi": math.pi, "inf": math.inf}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in "sin cos tan sinh cosh tanh exp log log2 log10 sqrt cbrt abs".split()},  # noqa: SIM905
    **{name: getattr(np, name) for name in ("sign", "hypot", "radians", "degrees")},
    **{
        prefix + name: getattr(np, "arc" + name)
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")
        for prefix in ("a", "arc")
    },
    "floor": lambda value: np.floor(value * (1 + _ROUND_OFF * np.sign(value))),
    "ceil": lambda value: np.ceil(value * (1 - _ROUND_OFF * np.sign(value))),
    "ln": np.log,
    "pow": np.power,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,
    ast.Pow: np.power,  # on floats, so that a tower of powers overflows at once
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_NODES = (ast.BinOp, ast.UnaryOp, ast.Call, ast.Name, ast.Load, ast.Constant, *_OPERATORS)
_DEEPEST = 150
_ESCAPE = "keyword_"


def _escaped(name: str) -> str:
    """The name as Python's parser sees it. Engineers do call a parameter lambda."""
    return _ESCAPE + name if keyword.iskeyword(name) else unicodedata.normalize("NFKC", name)


def _is_too_deep(tree: ast.AST) -> bool:
    level = [tree]
    for _ in range(_DEEPEST):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    return bool(level)


def _check_call(call: ast.Call, text: str) -> None:
    if not isinstance(call.func, ast.Name):
        raise ValueError(f"{shown(text)} is not arithmetic; write a product with *, as in 2*(x + 1)")
    name = call.func.id.lower()
    if name not in FUNCTIONS:
        raise ValueError(f"unknown function {call.func.id!r} in {shown(text)}{suggestion(name, FUNCTIONS)}")
    call.func.id = name
    wanted = getattr(FUNCTIONS[name], "nin", 1)
    if name in ("min", "max"):
        if len(call.args) < 2:
            raise ValueError(f"{name} takes two or more arguments, in {shown(text)}")
    elif len(call.args) != wanted:
        raise ValueError(f"{name} takes {wanted} argument{'s' if wanted > 1 else ''}, in {shown(text)}")


def syntax_tree(text: str) -> ast.expr:
    """As Python parses it. Nothing has yet been checked but its size."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ValueError(f"the expression is longer than the limit of {limits.EXPRESSION_CHARACTERS} characters")
    source = " ".join(text.split()).replace("^", "**").replace("²", "**2").replace("³", "**3").replace("·", "*")
    source = re.sub(r"[^\W\d]\w*", lambda word: _escaped(word[0]), source.replace("π", "pi"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SyntaxWarning)
            tree = ast.parse(source.replace("#", "?"), mode="eval").body  # a # would hide the rest
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(f"{shown(text)} is not a number, a number with a unit or an expression") from None
    if _is_too_deep(tree):
        raise ValueError(f"the expression chains or nests more than the limit of {_DEEPEST} operations")
    return tree


def text_of(node: ast.expr) -> str:
    """The inverse of `syntax_tree`."""
    return re.sub(rf"\b{_ESCAPE}", "", ast.unparse(node))


@lru_cache(maxsize=4096)
def _parse(text: str) -> tuple[ast.expr, frozenset[str]]:
    tree = syntax_tree(text)
    names, called = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Tuple):
            raise ValueError(f"{shown(text)} has a stray comma; expressions take a decimal point")
        if not isinstance(node, _NODES) or (isinstance(node, ast.Constant) and type(node.value) not in (int, float)):
            raise ValueError(f"{shown(text)} is not arithmetic: only + - * / ** ^ and the usual functions are allowed")
        if isinstance(node, ast.Constant):
            node.value = float(str(node.value))
        elif isinstance(node, ast.Call):
            _check_call(node, text)
            called.add(node.func)
        elif isinstance(node, ast.Name) and node not in called:
            names.add(node.id)
    return tree, frozenset(names)


def summands(node: ast.expr, sign: float = 1.0) -> Iterator[tuple[float, ast.expr]]:
    """The parts of a sum with their signs. Anything else is its own only part."""
    if is_sum(node):
        yield from summands(node.left, sign)
        yield from summands(node.right, -sign if isinstance(node.op, ast.Sub) else sign)
    elif isinstance(node, ast.UnaryOp):
        yield from summands(node.operand, -sign if isinstance(node.op, ast.USub) else sign)
    else:
        yield sign, node


def is_sum(node: ast.AST) -> TypeGuard[ast.BinOp]:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)


def is_product(node: ast.expr) -> TypeGuard[ast.BinOp]:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div)


def function_of(node: ast.expr) -> str:
    """The name of the function that a node calls. It is "pow" for a power, and empty for anything else."""
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        return node.func.id
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        return "pow"
    return ""


def operands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.Call):
        return node.args
    return [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]


@lru_cache(maxsize=4096)
def names_in(node: ast.expr) -> tuple[ast.Name, ...]:
    """From left to right, without those of functions."""
    if isinstance(node, ast.Name):
        return (node,)
    return tuple(name for operand in operands(node) for name in names_in(operand))


class Expression:
    def __init__(self, text: str, known: list[str]) -> None:
        self.text = text
        self.tree, used = _parse(text)
        self._available = {_escaped(name): name for name in [*CONSTANTS, *known]}
        if not used <= self._available.keys():
            name = min(used - self._available.keys()).removeprefix(_ESCAPE)
            raise ValueError(f"unknown name {name!r} in {shown(text)}{suggestion(name, ['pi', *known])}")
        self.names = {self._available[name] for name in used}

    @property
    def numbers(self) -> list[Any]:
        return [node.value for node in ast.walk(self.tree) if isinstance(node, ast.Constant)]

    def name_of(self, node: ast.Name) -> str:
        return self._available[node.id]

    def with_tree(self, tree: ast.expr) -> "Expression":
        """The same text, standing for a part of its tree, or for one with factors put in."""
        changed = copy(self)
        changed.tree = tree
        changed.names = self.names_under(tree)
        return changed

    def names_under(self, node: ast.expr) -> set[str]:
        return {self._available[name.id] for name in names_in(node)}

    def constant(self, node: ast.expr, values: Mapping[str, float]) -> float | None:
        """The value of a part, or None if it has a name that `values` lacks."""
        if isinstance(node, ast.Constant):
            return float(node.value)  # type: ignore[arg-type]
        if self.names_under(node) <= values.keys() | CONSTANTS.keys():
            return float(self.with_tree(node)(values))
        return None

    def __call__(self, values: Mapping[str, Any]) -> Any:
        names = {_escaped(name): values[name] if name in values else CONSTANTS[name] for name in self.names}
        try:
            with np.errstate(all="ignore"):
                return SimpleEval(_OPERATORS, FUNCTIONS, names).eval(self.text, self.tree)
        except InvalidExpression as error:
            raise ValueError(f"{shown(self.text)} cannot be evaluated: {error}") from None
