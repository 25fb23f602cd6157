"""Everything public documents its parameters, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import fdheat
from fdheat import formulas
from fdheat.case.keys.types import Part
from fdheat.studies.sweeps.sweep import Sweep

# Only fdheat calls their constructors, so only their methods count.
RETURNED = (fdheat.Case, fdheat.Result, Sweep)


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Examples run as a user runs them, and Matplotlib relies on the defaults."""


def public_methods(cls):
    """`Part` has the reader's own checks, and pydantic's methods."""
    for name, method in inspect.getmembers(cls, inspect.isfunction):
        if not name.startswith("_") and not hasattr(Part, name):
            yield f"{cls.__name__}.{name}", method


def public_callables():
    for module in (fdheat, formulas):
        for name in module.__all__:
            member = getattr(module, name)
            if callable(member) and member not in (*RETURNED, formulas.RangeWarning):
                yield name, member
    for cls in (*RETURNED, fdheat.Estimate):
        yield from public_methods(cls)


PUBLIC = dict(public_callables())


def described_parameters(function):
    """The names in the Parameters section that have an indented description under them."""
    docstring = inspect.getdoc(function) or ""
    _, *sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    section = dict(zip(sections[::2], sections[1::2], strict=True)).get("Parameters", "")
    entries = re.findall(r"^(\S[^:\n]*).*\n +\S", section, flags=re.MULTILINE)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_described_parameters_are_those_of_the_signature(name):
    parameters = set(inspect.signature(PUBLIC[name]).parameters) - {"self"}
    assert described_parameters(PUBLIC[name]) == parameters


@pytest.mark.parametrize("name", PUBLIC)
def test_an_example_calls_it_and_prints_what_it_says(name):
    """An example may use `fdheat`, and a formula's may use that formula's bare name."""
    function = PUBLIC[name]
    names = {"fdheat": fdheat, function.__name__: function}
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(function) or "", names, name, None, 0)
    assert any(f"{function.__name__}(" in example.source for example in test.examples), "no example calls it"
    assert any(example.want for example in test.examples), "no example shows a value"
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert outcome.failed == 0, "".join(report)


def test_a_parameter_counts_only_with_a_description_in_its_section():
    def sample():
        """A summary.

        Parameters
        ----------
        first, second : float
            Shared.
        bare
        **keys
            More.

        Returns
        -------
        answer
            No parameter.
        """

    assert described_parameters(sample) == {"first", "second", "keys"}
