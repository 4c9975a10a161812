"""Sensitivities, batches and marginals, on the 30 SDDs of the paper's experiment."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import kcmap as kc
from benchmarks.measure import Line, at_most, faster, seconds
from benchmarks.variance import FILES, pysdd_counter, pysdd_seconds, set_weights


def on_threads(f: kc.NNF, weights: kc.Weights, threads: int) -> float:
    kc.limits.threads = threads
    return seconds(lambda: f.variance(weights), 3)


def whole_job_by_pysdd(path: Path, weights: kc.Weights) -> float:
    counter = pysdd_counter(path)

    def job() -> list[float]:
        set_weights(counter, weights)
        counter.propagate()
        return [counter.literal_pr(variable) for variable in weights]

    return seconds(job, 20)


def run(authors: str | None) -> Iterator[Line]:
    pairs = [(kc.load(path), kc.load_weights(path.with_suffix(".weights"))) for path in FILES]

    def total(query: str, repeat: int = 5) -> float:
        return sum(seconds(lambda f=f, w=w: getattr(f, query)(w), repeat) for f, w in pairs)

    yield at_most("All sensitivities of the 30 SDDs", total("sensitivity"), "one variance", total("variance"), 6)

    for name in ("algalactivity2", "grounding"):
        f = pairs[[path.stem for path in FILES].index(name)][0]
        rng = np.random.default_rng(0)
        batch = kc.Weights({x: kc.Beta(*rng.uniform(1, 9, (2, 1000))) for x in f.variables})
        yield faster(
            f"1,000 weightings of {name}, two threads", on_threads(f, batch, 2), "one", on_threads(f, batch, 1), 1.6
        )

    marginals = total("marginals", 20)
    theirs = sum(whole_job_by_pysdd(path, w) for path, (_, w) in zip(FILES, pairs, strict=True))
    yield at_most("WMC with all marginals, from weights to numbers", marginals, "PySDD, the same job", theirs, 1)
    yield at_most("The same", marginals, "PySDD's pass alone, weights preset", sum(map(pysdd_seconds, FILES)), 1)
