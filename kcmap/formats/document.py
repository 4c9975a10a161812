"""What a circuit file holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from kcmap.core.circuit import Circuit, Variable
from kcmap.core.vtree import Vtree
from kcmap.core.weights import Weights


@dataclass(frozen=True)
class Document:
    """A circuit, and whatever else its format can say."""

    circuit: Circuit
    language: str | None = None
    """What the format claims the circuit to be; nothing here has checked it."""
    vtree: Vtree | None = None
    weights: Weights | None = None
    projection: tuple[Variable, ...] | None = None
    names: Mapping[Variable, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What the reader had to assume, for the command to pass on."""
