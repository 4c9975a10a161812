"""The algorithms, on arrays. They assume their preconditions; `kcmap.languages` makes sure of them."""
