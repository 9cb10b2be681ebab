"""Plans a circuit switch: which input is wired to which output, and for how many packets."""

import numpy as np

import gpukahn as gk

PORTS = 16

# Most flows are small, and a few carry billions of packets.
rng = np.random.default_rng(1)
packets = rng.lognormal(18, 2, (PORTS, PORTS)).astype(np.int64)

# A port sends and receives at the same time, so its two sides are two vertices.
flows = [(f"in{i}", f"out{j}") for i in range(PORTS) for j in range(PORTS)]
plan = gk.schedule(gk.Multigraph(flows, packets.ravel()))

print(f"{packets.sum():,} packets in {plan.length:,} time slots")
print(f"{plan.witness[0]} is busy for {plan.lower_bound:,} of them")
print(f"{len(plan.repeats)} settings of the switch; the longest are:")
for setting in range(3):
    wires = [">".join(flows[row]) for row in plan.matchings[[setting]].indices]
    print(f"{plan.repeats[setting]:>16,} slots: {' '.join(wires)}")
