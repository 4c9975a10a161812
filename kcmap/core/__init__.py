"""Circuits, vtrees, weights and numbers: the values that every other package passes around."""
