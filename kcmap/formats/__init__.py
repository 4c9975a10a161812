"""One file format a file. Readers check syntax; `kcmap.languages` checks what a circuit is."""
