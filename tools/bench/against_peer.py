"""The whole step against lbmpy's bulk kernel, and beside the machine's limits."""

from dataclasses import replace
from functools import partial
from itertools import product

from cascata import Setting
from problem import Problem
from session import Measurement, Row, Session, Table, at_least, at_most, mlups

LARGE = [Problem("D2Q9", 2048)] + [Problem(f"D3Q{q}", 160) for q in (15, 19, 27)]
SMALL = [Problem("D2Q9", 128)]


def arithmetic_limit(problem: Problem, session: Session) -> float:
    """One thread's best rate on periodic grids with long rows that fit in its caches."""

    def in_cache(size: int) -> float:
        rows = size / problem.population_bytes / 256
        across = max(2, int(rows ** (1 / (problem.dimensions - 1))))
        cells = (256,) + (across,) * (problem.dimensions - 1)
        return session.turn(session.cascata(Setting(problem, "periodic", cells=cells)))()

    if problem not in session.arithmetic:
        session.arithmetic[problem] = max(in_cache(2**18), in_cache(2**23))
    return session.arithmetic[problem]


def versus(problem: Problem, threads: int, target: float, session: Session) -> Row:
    ours, theirs = (
        session.cascata(Setting(problem, threads=threads)),
        session.lbmpy(problem, threads),
    )
    rate, peer_rate = session.rates(ours, theirs)
    row = {
        "grid": str(problem),
        "threads": str(threads),
        "Cascata": mlups(rate),
        "lbmpy": f"{mlups(peer_rate)} ({theirs.variant})",
        "ratio": at_least(rate / peer_rate, target),
    }
    if problem.cells < 1e6:
        return row
    return row | {
        "steps a sweep": f"{ours.ask('sweep_steps'):.0f}",
        "bandwidth limit": mlups(session.bandwidth(threads) / (2 * problem.population_bytes)),
        "arithmetic limit": mlups(threads * arithmetic_limit(problem, session)),
        "bytes a cell": at_most(ours.bytes_a_cell(), problem.population_bytes + 16),
    }


def measurements(group: str, problems: list[Problem], target: float) -> list[Measurement]:
    return [
        Measurement(
            f"{group}/{problem.lattice}/{precision}/{threads}",
            partial(versus, replace(problem, precision=precision), threads, target),
        )
        for problem, precision, threads in product(problems, ("double", "single"), (1, 2))
    ]


def bandwidth(threads: int, session: Session) -> Row:
    return {"threads": str(threads), "GB/s": f"{session.bandwidth(threads) / 1e9:.1f}"}


TABLES = [
    Table(
        "Memory bandwidth",
        "Bytes read and written while 512 MiB are updated in place: the best of 1 to 27 streams.",
        [Measurement(f"bandwidth/{threads}", partial(bandwidth, threads)) for threads in (1, 2)],
    ),
    Table(
        "Against lbmpy",
        "Cascata's whole step, walls included, over lbmpy's fastest bulk kernel. The bandwidth "
        "limit is that of one pass through memory a step. The arithmetic limit is Cascata's rate "
        "on a grid that fits in cache, times the threads. Bytes are peak resident memory.",
        measurements("peer", LARGE, 1.3),
    ),
    Table(
        "Against lbmpy, every rate free",
        "The bulk, odd and even rates differ from 1 and from each other, on both sides.",
        measurements("free", [replace(problem, rates="free") for problem in LARGE], 1.3),
    ),
    Table("Against lbmpy, in cache", "", measurements("cache", SMALL, 1.0)),
]
