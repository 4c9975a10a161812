"""Beyond the variance: where it comes from."""

from __future__ import annotations

from kcmap.core.arithmetic import arithmetic_for, own_decimal_context
from kcmap.core.numbers import Number, is_symbolic
from kcmap.engine.sensitivity import sobol_indices
from kcmap.languages.results import Sensitivity, require_shrink
from kcmap.languages.weighted import AnyWeights, Weighted, weights_of


class Statistics(Weighted):
    """Each of these is tractable where VC is."""

    @own_decimal_context()
    def sensitivity(
        self, weights: AnyWeights = None, shrink: Number = 0.1, *, force: bool = False
    ) -> list[Sensitivity]:
        """Each variable's Sobol indices, and the exact variance after its (co)variances are multiplied by `shrink`.

        The variable that matters most comes first. All cost a few variances together, and the memory of
        all the plan's layers.
        """
        require_shrink(shrink)
        f = self._able("VC", force)
        variance, first, total = sobol_indices(f._engine, arithmetic_for(weights_of([f], weights)))
        rows = [
            Sensitivity(variable, variance * (1 - (1 - shrink) * whole), (1 - shrink) * whole, alone, whole)
            for variable, alone, whole in zip(f.variables, first, total, strict=True)
        ]
        return rows if is_symbolic(variance) else sorted(rows, key=lambda row: -row.total)
