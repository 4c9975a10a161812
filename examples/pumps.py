"""How sure are we that a pumping station works, when each part's record is short?"""

import kcmap as kc

grid, generator, a, b, c, valve = kc.variables("grid generator a b c valve")
power, pumps = grid | generator, (a & b) | (a & c) | (b & c)
works, has_power = kc.compile([power & pumps & valve, power])

# Beta(successes, failures)
records = kc.Weights(
    {grid: kc.Beta(95, 5), generator: kc.Beta(8, 2), c: kc.Beta(4, 1), valve: kc.Beta(49, 1)}, default=kc.Beta(18, 2)
)

moments = works.moments(records)
print(f"works with probability {moments.mean:.3f} ± {moments.std:.3f}")
print(f"covariance with having power: {works.covariance(has_power, records):.2g}")
