"""Reading, checking and counting the c2d and d4 files, beside ddnnife and python-nnf."""

from __future__ import annotations

import csv
import gzip
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import kcmap as kc
from benchmarks.measure import CORPUS, Line, at_most, faster, seconds


def plain_files(folder: Path) -> dict[Path, int]:
    """Each file decompressed, since the peers read no gzip, with its number of variables."""
    files = {}
    with open(CORPUS / "circuits/expected.csv", encoding="utf-8") as table:
        for row in csv.DictReader(table):
            if row["file"].startswith(("c2d", "d4")) and row["file"] != "d4/false.nnf":  # ddnnife fails on that
                data = (CORPUS / "circuits" / row["file"]).read_bytes()
                path = folder / row["file"].replace("/", "-").removesuffix(".gz")
                path.write_bytes(gzip.decompress(data) if row["file"].endswith(".gz") else data)
                files[path] = int(row["variables"])
    return files


def python_nnf_seconds(path: Path) -> float:
    import nnf
    import nnf.dsharp

    with open(path) as file:
        sentence = nnf.dsharp.load(file)
    return seconds(sentence.decomposable, repeat=1)  # it remembers the answer


def run(authors: str | None) -> Iterator[Line]:
    from ddnnife import Ddnnf

    with tempfile.TemporaryDirectory() as folder:
        files = plain_files(Path(folder))
        ours = sum(seconds(lambda p=p, n=n: kc.load(p, variables=n).count()) for p, n in files.items())
        theirs = sum(seconds(lambda p=p, n=n: Ddnnf.from_file(str(p), n).rc()) for p, n in files.items())
        yield at_most(f"Read, check and count {len(files)} c2d and d4 files", ours, "ddnnife, unchecked", theirs, 1)

        c2d = [path for path in files if path.name.startswith("c2d")]
        ours = sum(seconds(lambda f=f: kc.check(f).decomposable) for f in map(kc.NNF, map(kc.load, c2d)))
        sys.setrecursionlimit(10**6)  # python-nnf recurses
        threading.stack_size(2**29)
        with ThreadPoolExecutor(1) as pool:
            theirs = sum(pool.map(python_nnf_seconds, c2d))
        threading.stack_size(0)
        yield faster(f"Decomposability of the {len(c2d)} c2d files", ours, "python-nnf", theirs, 20)
