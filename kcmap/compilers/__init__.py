"""Compiling to SDDs on PySDD, which runs in a process of its own, and the heuristics that guide it."""
