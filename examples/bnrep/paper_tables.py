"""Prints the paper's tables from bnRep's networks, given the folder that holds them as Hugin files.

python examples/bnrep/paper_tables.py FOLDER
"""

import sys
import time
from pathlib import Path

import kcmap as kc

RANKED = [
    ("algalactivity2", "Chl_a", "0", 5),
    ("blockchain", "BA", "Low", 10),
    ("projectmanagement", "O2", "YES", 10),
    ("projectmanagement", "O4", "YES", 10),
]
TIMED = ["projectmanagement", "GDIpathway2", "grounding", "engines", "windturbine"]

if len(sys.argv) != 2 or not Path(sys.argv[1]).is_dir():
    sys.exit(__doc__)
folder = Path(sys.argv[1])

for name, variable, state, length in RANKED:
    ranking = kc.bayes.load(folder / f"{name}.net", theta=10).sensitivity({variable: state}, shrink=0.1)
    print(f"{name}: Pr({variable}={state}) = {ranking.estimate.mean:.4f}; its variance with one row's cut to a tenth")
    for row in ranking[:length]:
        print(f"  {row.variance_after:.6f}  {row}")
    print(f"  {ranking.estimate.variance:.6f}  (none)\n")

print("From the file to the variance of the last variable's first state")
for name in TIMED:
    start = time.perf_counter()
    net = kc.bayes.load(folder / f"{name}.net", theta=10)
    variable, states = net.variables.popitem()
    net.query({variable: states[0]})
    print(f"  {name:18}{len(net.variables):4} variables {time.perf_counter() - start:8.3f} s")
