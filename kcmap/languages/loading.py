"""From a file to a circuit in the class that it has earned."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace

from kcmap.core.circuit import Circuit, Variable
from kcmap.core.limits import limits
from kcmap.core.vtree import Vtree
from kcmap.core.weights import Weights
from kcmap.errors import FormatError, KCMapWarning, PropertyError, some
from kcmap.formats import registry
from kcmap.formats.document import Document
from kcmap.formats.text import PathLike
from kcmap.languages.classes import NNF
from kcmap.languages.entry import in_class, variable_names
from kcmap.languages.map import language_named
from kcmap.languages.sentence import CLASSES
from kcmap.properties.report import Report


def load(
    path: PathLike,
    *,
    vtree: Vtree | PathLike | None = None,
    variables: int | str | Iterable[Variable] | None = None,
    language: str | type | None = None,
    format: str | None = None,
    trust: bool = False,
) -> NNF:
    """Read a circuit file ("-" is standard input), check it, and return it in the class that answers most.

    A .sdd finds the .vtree beside it. `variables` is n, meaning 1..n, or the names of 1..n. With
    `language`, the circuit must be in it, or `PropertyError` is raised. `trust` believes `language`, or
    else the format (a .nnf is then a d-DNNF). Raises `FormatError` with the file, line and cause.
    The cost is that of `check`.
    """
    return admitted(read(path, vtree=vtree, variables=variables, format=format), str(path), language, trust)


def admitted(document: Document, name: str, language: str | type | None = None, trust: bool = False) -> NNF:
    """A file's content in its class."""
    f, claimed = NNF._of(document), document.language
    report = Report(document.circuit, document.vtree)
    if document.vtree is not None and not report.structured and claimed != "CNF":
        misfit = f"{name}: the circuit does not respect its vtree ({report.structured.reason})"
        report, claimed = Report(document.circuit), None
        outcome = "using one that it does respect" if report.structured else "nor does it respect any other"
        warnings.warn(f"{misfit}; {outcome}", KCMapWarning, stacklevel=3)
    if language is None and not trust:
        earned = claimed if claimed is not None and report.obstacle(claimed) is None else next(report.each_language())
        return in_class(f, earned, report)
    believed = claimed or ("d-DNNF" if document.vtree is None or not report.structured else "st-d-DNNF")
    try:
        return CLASSES[language_named(language or believed)](f, vtree=document.vtree and report.vtree, trust=trust)
    except PropertyError as error:
        raise PropertyError(f"{name}: {error}", error.witness) from None


def read(
    path: PathLike,
    *,
    vtree: Vtree | PathLike | None = None,
    variables: int | str | Iterable[Variable] | None = None,
    format: str | None = None,
) -> Document:
    """The file's content, unchecked, over the variables that the caller names."""
    document = registry.read(path, format, vtree)
    if variables is None:
        return document
    if isinstance(variables, int):
        limits.require("variables", variables, str(path))
    names = variable_names(variables)
    if len(set(names)) < len(names):
        raise FormatError(f"{path}: the variables' names must differ from each other")
    circuit = document.circuit
    is_numbered = all(isinstance(name, int) for name in names) or not all(isinstance(x, int) for x in circuit.variables)
    new: dict[Variable, Variable] = {x: x for x in names} if is_numbered else dict(enumerate(names, 1))
    # A file that declares its variables needs them all; one that does not has only those it mentions.
    needed = [x for x, used in zip(circuit.variables, circuit.mentioned, strict=True) if used or not document.notes]
    if missing := [x for x in needed if x not in new]:
        raise FormatError(f"{path}: {len(names):,} variables were given, but the file also has {some(missing)}")
    circuit = circuit.over(list(new))
    tree, weights, shown = document.vtree, document.weights, document.projection
    if tree is not None and set(tree.variables) <= set(new):  # otherwise it is in the new names already
        tree = tree.renamed(new[x] for x in tree.variables)
    return replace(
        document,
        circuit=Circuit(circuit.gates, names, circuit.labels),
        vtree=tree,
        weights=weights and Weights({new[x]: weight for x, weight in weights.items()}, default=weights.default),
        projection=None if shown is None else tuple(new[x] for x in shown),
        names={new[x]: name for x, name in document.names.items()},
        notes=(),
    )
