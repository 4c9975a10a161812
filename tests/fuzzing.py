"""Mutations of the project's own examples."""

import os
import random
import re
import warnings

import kcmap as kc

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 300))
_WORDS = [
    "0",
    "-1",
    "1",
    "2",
    "99",
    "1e999",
    "nan",
    "-",
    "0.5",
    "1/0",
    "10000000000000000",
    "",
    "\n",
    '"',
    "\0",
    "é",
    "(",
    ")",
    "{",
    "}",
    ";",
    ",",
    "<",
    "²",
]


def mutated(text, rng):
    pieces = re.findall(r"[\w.]+|\s+|\W", text)
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        at, other, action = rng.randrange(len(pieces)), rng.choice(pieces), rng.random()
        if action < 0.1:
            pieces = pieces[: at + 1]
        elif action < 0.25:
            lines = "".join(pieces).splitlines(keepends=True) or [""]
            lines[rng.randrange(len(lines))] = rng.choice(["", rng.choice(lines), rng.choice(lines) * 2])
            pieces = re.findall(r"[\w.]+|\s+|\W", "".join(lines)) or [""]
        else:
            pieces[at] = other if action < 0.6 else rng.choice(_WORDS)
    return "".join(pieces)


def fuzz(text, use):
    """Every mutation must end in a result or a `KCMapError`, and some in each."""
    rng, outcomes = random.Random(text), set()
    for _ in range(ROUNDS):
        variant = mutated(text, rng)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", kc.KCMapWarning)
            try:
                use(variant)
                outcomes.add("result")
            except kc.KCMapError:
                outcomes.add("error")
            except Exception as error:
                error.add_note(f"the input was {variant!r}")
                raise
    assert outcomes == {"result", "error"}
