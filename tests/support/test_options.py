"""Each option is defined once, and all that repeats its name or its default is held to that."""

import dataclasses
from typing import get_args

import pytest

from agingfit._classes.registry import TESTS
from agingfit._data.options import DataOptions
from agingfit._inference.options import RunOptions
from agingfit._studies.grids import ROUNDINGS
from agingfit._support import options


@pytest.mark.parametrize(
    ("values", "keywords"),
    [(DataOptions, options.DataKeywords), (RunOptions, options.OneTestKeywords)],
)
def test_the_checked_values_are_the_described_options(values, keywords):
    defaults = {name: option.default for name, option in options.options_in(keywords).items()}
    assert {field.name: field.default for field in dataclasses.fields(values)} == defaults


def test_the_choices_are_those_that_the_code_knows():
    assert get_args(options.NameOfTest) == tuple(TESTS)
    assert options.OPTIONS["rounding"].choices == tuple(ROUNDINGS)
