"""Real files with independently computed answers. They are not part of the project."""

import csv
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

import kcmap as kc

ROOT = Path(__file__).parent.parent
CORPUS = ROOT.parent / "shared" / "corpus"
needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="there is no corpus in ../shared/corpus")


def rows(table, keep=lambda row: True):
    """Parametrizes a test by `row`, over one of the corpus's tables of answers."""
    if not CORPUS.is_dir():
        return pytest.mark.parametrize("row", [pytest.param(None, marks=needs_corpus)])
    with open(CORPUS / table, encoding="utf-8") as file:
        found = [row for row in csv.DictReader(file) if keep(row)]
    return pytest.mark.parametrize("row", found, ids=[row["file"] for row in found])


def standard_weights(variables, number=float):
    """What the corpus assumes where a file has no weights."""
    chances = {i: number(Fraction(1, 10) + Fraction(8 * (37 * i % 101), 1000)) for i in variables}
    return kc.Weights({i: kc.Probability(p, p * (1 - p) / 10) for i, p in chances.items()})


def assert_close(value, expected, relative=1e-9, absolute=0):
    if isinstance(value, Fraction):
        value = mpmath.mpf(value.numerator) / value.denominator
    expected = mpmath.mpf(expected)
    assert abs(value - expected) <= max(relative * abs(expected), absolute), f"{value} is not {expected}"
