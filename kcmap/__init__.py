"""kcmap: the knowledge compilation map as a program.

>>> import kcmap as kc
>>> f = kc.compile(kc.parse("a & b | c"))
>>> f.count()
5
>>> round(f.moments(kc.Weights(default=kc.Beta(8, 2))).std, 4)
0.054
"""

from kcmap.core.limits import limits
from kcmap.core.progress import on_progress
from kcmap.core.vtree import Vtree
from kcmap.core.weight import Beta, Probability, Weight
from kcmap.core.weights import Weights
from kcmap.errors import (
    FormatError,
    IntractableQueryError,
    KCMapError,
    KCMapWarning,
    LimitError,
    PropertyError,
    WeightError,
)
from kcmap.formats.weights import load_weights
from kcmap.languages.classes import CNF, DDNNF, DNF, DNNF, FBDD, NNF, OBDD, SDD, DecisionDNNF, StDDNNF, StDNNF
from kcmap.languages.entry import check, classify, compile, parse, query, variables
from kcmap.languages.loading import load
from kcmap.languages.map import Tractability, tractability
from kcmap.languages.weighted import Moments
from kcmap.properties.report import Report
from kcmap.properties.verdict import Verdict, Witness

__version__ = "0.1.0"

__all__ = [
    "CNF",
    "DDNNF",
    "DNF",
    "DNNF",
    "FBDD",
    "NNF",
    "OBDD",
    "SDD",
    "Beta",
    "DecisionDNNF",
    "FormatError",
    "IntractableQueryError",
    "KCMapError",
    "KCMapWarning",
    "LimitError",
    "Moments",
    "Probability",
    "PropertyError",
    "Report",
    "StDDNNF",
    "StDNNF",
    "Tractability",
    "Verdict",
    "Vtree",
    "Weight",
    "WeightError",
    "Weights",
    "Witness",
    "check",
    "classify",
    "compile",
    "limits",
    "load",
    "load_weights",
    "on_progress",
    "parse",
    "query",
    "tractability",
    "variables",
]
