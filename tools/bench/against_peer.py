"""The whole step against lbmpy's bulk kernel, and beside the machine's limits."""

from dataclasses import replace
from functools import partial
from itertools import product

from cascata import Setting
from problem import Problem
from session import Measurement, Row, Session, Table, at_least, at_most, mlups

LARGE = [Problem("D2Q9", 2048)] + [Problem(f"D3Q{q}", 160) for q in (15, 19, 27)]
SMALL = [Problem("D2Q9", 128)]


def in_cache(problem: Problem) -> Setting:
    """A periodic grid with long rows that fits in 256 KiB: its rate is bound by arithmetic."""
    rows = max(2, 2**18 // problem.population_bytes // 256 // problem.dimensions * 2)
    cells = (256, rows) if problem.dimensions == 2 else (256, rows // 2, 2)
    return Setting(problem, "periodic", cells=cells)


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
    arithmetic = session.turn(session.cascata(in_cache(problem)))
    return row | {
        "steps a sweep": f"{ours.ask('sweep_steps'):.0f}",
        "bandwidth limit": mlups(session.bandwidth(threads) / (2 * problem.population_bytes)),
        "arithmetic limit": mlups(threads * arithmetic()),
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
        "on a grid in a core's own cache, times the threads. Bytes are peak resident memory.",
        measurements("peer", LARGE, 1.3),
    ),
    Table(
        "Against lbmpy, every rate free",
        "The bulk, odd and even rates differ from 1 and from each other, on both sides.",
        measurements("free", [replace(problem, rates="free") for problem in LARGE], 1.3),
    ),
    Table("Against lbmpy, in cache", "", measurements("cache", SMALL, 1.0)),
]
