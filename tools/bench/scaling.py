"""Prints a model of weak and strong scaling for D3Q19 in double precision.

A step takes a rank

    cells × cell cost + halo bytes × byte cost + cut axes × exchange cost + what the network adds,

where the network adds the time by which the halo's transfer outlasts the interior's work, which it
overlaps. `make bench ARGS=mpi/costs` measures the three costs; the network's are assumptions.
"""

import argparse
import math
from collections.abc import Sequence

CROSSING_BYTES = 5 * 8  # of each cell on a block's face


def halo_bytes(block: Sequence[float], cuts: Sequence[int]) -> float:
    """What a rank in the interior sends in a step."""
    faces = (2 * math.prod(block) / n for n, parts in zip(block, cuts, strict=True) if parts > 1)
    return CROSSING_BYTES * sum(faces)


def step_seconds(side: float, parts: int, costs: argparse.Namespace) -> float:
    """Of a rank whose block is a cube, with `parts` blocks along each axis."""
    work = side**3 * float(costs.cell_ns) * 1e-9
    if parts == 1:
        return work
    halo = halo_bytes([side] * 3, [parts] * 3)
    handling = halo * costs.halo_byte_ns * 1e-9 + 3 * costs.exchange_us * 1e-6
    transfer = costs.latency_us * 1e-6 + halo / (costs.network_gb * 1e9)
    return float(work + handling + max(0, transfer - work * (1 - 2 / side) ** 3))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in "--cell-ns", "--halo-byte-ns", "--exchange-us":
        parser.add_argument(name, type=float, required=True)
    parser.add_argument("--network-gb", type=float, default=0.2, help="GB/s for each rank (0.2)")
    parser.add_argument("--latency-us", type=float, default=5, help="of a message (5)")
    parser.add_argument("--block", type=int, default=128, help="weak: cells along a block (128)")
    parser.add_argument("--grid", type=int, default=400, help="strong: cells along the grid (400)")
    costs = parser.parse_args()

    print(f"| ranks | weak, {costs.block}³ a rank: MLUPS | efficiency ", end="")
    print(f"| strong, {costs.grid}³: MLUPS | efficiency |\n|---|---|---|---|---|")
    for parts in 1, 2, 4, 6, 8, 10:
        row = f"| {parts**3} |"
        for side in costs.block, costs.grid / parts:
            seconds = step_seconds(side, parts, costs)
            efficiency = step_seconds(side, 1, costs) / seconds
            row += f" {(parts * side) ** 3 / seconds / 1e6:,.0f} | {100 * efficiency:.0f} % |"
        print(row)


if __name__ == "__main__":
    main()
