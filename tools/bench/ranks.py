"""MPI ranks against threads, and the costs that scaling.py needs."""

from dataclasses import replace
from functools import partial

from cascata import Setting, SideBySide
from features import rate_row
from problem import Problem
from scaling import halo_bytes
from session import Measurement, Row, Session, Table


def versus_threads(problem: Problem, session: Session) -> Row:
    settings = Setting(problem, ranks=2), Setting(problem, threads=2)
    rate, threaded = session.rates(*map(session.cascata, settings))
    return rate_row(f"2 ranks, over 2 threads, {problem}", 1, rate, threaded, 0.85)


def exchange_seconds(size: int, session: Session) -> float:
    """What two ranks with a cube each take longer, a step, than two separate cubes."""
    cube = Setting(Problem("D3Q19", size), "periodic", sweep_steps=1)
    joined = session.cascata(replace(cube, ranks=2, cells=(size, size, 2 * size)))
    apart = SideBySide([session.cascata(cube), session.cascata(cube)])
    rate, free_rate = session.rates(joined, apart)
    return joined.cells * (1 / rate - 1 / free_rate)


def model_costs(session: Session) -> Row:
    latency, size = exchange_seconds(4, session), 32
    per_byte = (exchange_seconds(size, session) - latency) / halo_bytes([size] * 3, [1, 1, 2])
    (rate,) = session.rates(session.cascata(Setting(Problem("D3Q19", 160), ranks=2)))
    return {
        "--cell-ns": f"{2e9 / rate:.2f}",
        "--halo-byte-ns": f"{1e9 * per_byte:.3f}",
        "--exchange-us": f"{1e6 * latency:.1f}",
    }


TABLES = [
    Table(
        "MPI",
        "",
        [
            Measurement(f"mpi/D3Q{q}", partial(versus_threads, Problem(f"D3Q{q}", 160)))
            for q in (19, 27)
        ],
    ),
    Table(
        "Costs for the scaling model",
        "D3Q19 in double precision, for a rank: the options of tools/bench/scaling.py.",
        [Measurement("mpi/costs", model_costs)],
    ),
]
