"""Prints a model of weak and strong scaling for D3Q19 in double precision.

The grid is cut across y and z into pencils, so that its rows stay whole. A step takes a rank

    cells × cell cost + halo bytes × byte cost + cut axes × exchange cost + what the network adds.

The network adds the time by which the halo's transfer outlasts the work that overlaps it. That is
taken as one layer of rows on each cut face: most of a sweep's work goes with its first message.
`make bench ARGS=mpi/costs` measures the three costs; the network's are assumptions.
"""

import argparse
import math
from collections.abc import Sequence

CROSSING_BYTES = 5 * 8  # of each cell on a block's face
CUTS = [(1, 1, 1), (1, 2, 4), (1, 8, 8), (1, 16, 16), (1, 25, 40)]


def halo_bytes(block: Sequence[float], cuts: Sequence[int]) -> float:
    """What a rank in the interior sends in a step."""
    faces = (2 * math.prod(block) / n for n, parts in zip(block, cuts, strict=True) if parts > 1)
    return CROSSING_BYTES * sum(faces)


def step_seconds(block: Sequence[float], cuts: Sequence[int], costs: argparse.Namespace) -> float:
    cell, halo = float(costs.cell_ns) * 1e-9, halo_bytes(block, cuts)
    if halo == 0:
        return math.prod(block) * cell
    handling = halo * costs.halo_byte_ns * 1e-9 + 2 * costs.exchange_us * 1e-6
    transfer = costs.latency_us * 1e-6 + halo / (costs.network_gb * 1e9)
    waiting = max(0, transfer - halo / CROSSING_BYTES * cell)
    return float(math.prod(block) * cell + handling + waiting)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in "--cell-ns", "--halo-byte-ns", "--exchange-us":
        parser.add_argument(name, type=float, required=True)
    parser.add_argument("--network-gb", type=float, default=0.4, help="GB/s for each rank (0.4)")
    parser.add_argument("--latency-us", type=float, default=5, help="of a message (5)")
    parser.add_argument("--block", type=int, default=160, help="weak: a rank's cells, cube root")
    parser.add_argument("--grid", type=int, default=800, help="strong: cells along the grid (800)")
    costs = parser.parse_args()

    print(f"| ranks | weak, {costs.block}³ cells a rank: MLUPS | efficiency ", end="")
    print(f"| strong, {costs.grid}³: MLUPS | efficiency |\n|---|---|---|---|---|")
    for cuts in CUTS:
        ranks = math.prod(cuts)
        row = f"| {ranks:,} |"
        for side in costs.block * ranks ** (1 / 3), costs.grid:
            rate = side**3 / step_seconds([side / parts for parts in cuts], cuts, costs)
            row += f" {rate / 1e6:,.0f} | {100 * rate * costs.cell_ns * 1e-9 / ranks:.0f} % |"
        print(row)


if __name__ == "__main__":
    main()
