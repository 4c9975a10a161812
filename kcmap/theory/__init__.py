"""The paper itself: its reductions as running constructions, its examples, and symbolic verification."""
