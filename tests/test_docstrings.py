"""Every public name is documented in numpydoc's form."""

import inspect

import pytest
from numpydoc import validate

import agingfit as af
from agingfit._classes.registry import TESTS

# The checks that are turned off, each with its reason.
OFF = {
    "ES01": "A summary of one line often says all that there is to say.",
    "SA01": "The reference lists related names side by side, so a See Also would repeat it.",
    "GL01": "As in PEP 257, the summary begins on the line of the opening quotes.",
}
OFF_FOR_ONE_LINE = {"GL02": "As in PEP 257, a docstring of one line closes on that line."}
OFF_WITHOUT_ARGUMENTS = {
    "EX01": "A property, or a method with nothing to choose, shares the example of its class."
}
OFF_FOR_RESULTS = {"PR01": "Users never construct these, so their fields are under Attributes."}


def public_names():
    for name in af.__all__:
        found = getattr(af, name)
        if inspect.ismodule(found):
            yield from (f"agingfit.{name}.{each}" for each in found.__all__)
            continue
        yield f"agingfit.{name}"
        is_shipped_test = name.endswith("Test") and found is not af.HypothesisTest
        if inspect.isclass(found) and not is_shipped_test:  # whose methods are inherited
            yield from (f"agingfit.{name}.{each}" for each in members(found))


def members(kind):
    for base in kind.__mro__:
        if base.__module__.startswith("agingfit"):
            for name, member in vars(base).items():
                if not name.startswith("_") and hasattr(member, "__get__"):
                    yield name


@pytest.mark.parametrize("name", sorted(set(public_names())))
def test_numpydoc_finds_no_fault(name):
    documented = validate.Validator(validate.get_doc_object(validate.Validator._load_obj(name)))
    found, off = documented.obj, dict(OFF)
    if "\n" not in found.__doc__:
        off |= OFF_FOR_ONE_LINE
    if name.split(".")[1][0].isupper() and name.count(".") == 2:
        if not set(documented.signature_parameters) - {"ax"}:
            off |= OFF_WITHOUT_ARGUMENTS
    elif inspect.isclass(found) and not issubclass(found, af.HypothesisTest):
        off |= OFF_FOR_RESULTS
    assert [error for error in validate.validate(name)["errors"] if error[0] not in off] == []


@pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)
def test_each_test_gives_its_hypotheses_its_formula_and_its_sources(test):
    for part in ("null hypothesis", "alternative is", "math:", "References\n"):
        assert part in test.__doc__
