"""What functions, scalars, bodies, sizes, frames and coupling cost, over the plain step."""

import math
import os
import time
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from cascata import Setting
from problem import Problem
from session import Measurement, Row, Session, Table, at_least, at_most, mlups

MEDIUM = [Problem("D2Q9", 1024), Problem("D3Q19", 128)]
LARGE = [Problem("D2Q9", 2048), Problem("D3Q19", 160)]
FUNCTIONS = {  # scene: its description, its baseline and its target
    "product": ("a product of terms in x, y and t", "channel", 1.15),
    "gaussian": ("a moving Gaussian spot", "channel", 2),
    "coriolis": ("Coriolis", "channel", 1.5),
    "drag": ("linear drag", "channel", 1.5),
    "buoyancy": ("buoyancy with viscous heating", "scalar", 1.3),
}


def cost(what: str, setting: Setting, baseline: Setting, target: float, session: Session) -> Row:
    ours, plain = session.cascata(setting), session.cascata(baseline)
    rate, plain_rate = session.rates(ours, plain)
    row = {
        "what": what,
        "grid": str(setting.problem),
        "threads": str(setting.threads),
        "rate": mlups(rate),
        "baseline": mlups(plain_rate),
        "time ratio": at_most(plain_rate / rate, target),
        "more bytes a cell": f"{ours.bytes_a_cell() - plain.bytes_a_cell():.1f}",
    }
    if setting.scene in FUNCTIONS:
        tiny = (8,) * setting.problem.dimensions
        ours, plain = (session.cascata(replace(s, cells=tiny)) for s in (setting, baseline))
        row["compiling, ms"] = f"{1e3 * (ours.set_up_seconds - plain.set_up_seconds):.0f}"
    return row


def costs(
    name: str, what: str, settings: list[Setting], baseline: str, target: float
) -> list[Measurement]:
    measurements = []
    for setting, threads in product(settings, (1, 2)):
        ours = replace(setting, threads=threads)
        plain = Setting(setting.problem, baseline, threads, sweep_steps=int(setting.host))
        measure = partial(cost, what, ours, plain, target)
        measurements.append(Measurement(f"{name}/{setting.problem.lattice}/{threads}", measure))
    return measurements


def thin(session: Session) -> Row:
    box = Setting(Problem("D2Q9", 128))
    rate, box_rate = session.rates(*map(session.cascata, (replace(box, cells=(3, 100)), box)))
    return rate_row("the 3×100 channel, over a 128² box", 1, rate, box_rate, 0.5)


def pack(threads: int, session: Session) -> Row:
    box = Setting(LARGE[1], "periodic", threads)
    packed = session.cascata(replace(box, scene="pack"))
    rate, box_rate = session.rates(packed, session.cascata(box))
    porosity = packed.ask("fluid_cells") / packed.cells
    what = f"fluid cells of a sphere pack of porosity {porosity:.2f}, over the open {box.problem}"
    return rate_row(what, threads, rate * porosity, box_rate, 0.5)


def rate_row(what: str, threads: int, rate: float, baseline: float, target: float) -> Row:
    return {
        "what": what,
        "threads": str(threads),
        "rate": mlups(rate),
        "baseline": mlups(baseline),
        "ratio": at_least(rate / baseline, target),
    }


def growth(problem: Problem, threads: int, session: Session) -> Row:
    tenfold = replace(problem, size=round(problem.size * 10 ** (1 / problem.dimensions)))
    small, large = (session.cascata(Setting(p, threads=threads)) for p in (problem, tenfold))
    rate, large_rate = session.rates(small, large)
    set_up = large.set_up_seconds / large.cells / (small.set_up_seconds / small.cells)
    return rate_row(f"{tenfold}, over {problem}", threads, large_rate, rate, 0.85) | {
        "set-up a cell": f"{set_up:.2f}",
        "memory a cell": f"{large.bytes_a_cell() / small.bytes_a_cell():.2f}",
    }


def frame(problem: Problem, session: Session) -> Row:
    ours = session.cascata(Setting(problem, threads=2))
    step = session.turn(ours)
    before = ours.bytes_a_cell()
    ours.ask("frame")
    content = next(ours.folder.glob("*.vtk")).read_bytes()

    def write_frame() -> float:
        for path in ours.folder.glob("*.vtk"):
            path.unlink()
        return ours.duration("frame")

    def write_plain() -> float:
        start = time.perf_counter()
        (ours.folder / "plain").write_bytes(content)
        seconds = time.perf_counter() - start
        os.unlink(ours.folder / "plain")
        return seconds

    seconds, plain, rate = session.medians(write_frame, write_plain, step)
    ten_steps = 10 * ours.cells / rate
    return {
        "grid": str(problem),
        "MB": f"{len(content) / 1e6:.0f}",
        "frame, s": f"{seconds:.3f}",
        "plain write, s": f"{plain:.3f}",
        "ten steps, s": f"{ten_steps:.3f}",
        "ratio": at_most(seconds / (2 * plain + ten_steps), 1),
        "more bytes a cell": f"{ours.bytes_a_cell() - before:.1f}",
    }


def write_torus(folder: Path) -> None:
    """A binary STL file of 2 × 1000 × 500 triangles, inside a box 256 wide."""
    angles = (np.arange(n) * 2 * math.pi / n for n in (1000, 500))
    around, across = np.meshgrid(*angles, indexing="ij")
    radius = 80 + 35 * np.cos(across)
    a = 128 + np.stack([radius * np.cos(around), radius * np.sin(around), 35 * np.sin(across)], -1)
    b, d = np.roll(a, -1, 0), np.roll(a, -1, 1)
    c = np.roll(b, -1, 1)
    records = np.zeros(1_000_000, [("normal", "<3f4"), ("corners", "<(3,3)f4"), ("spare", "<u2")])
    records["corners"] = np.stack([a, b, c, a, c, d], 2).reshape(-1, 3, 3)
    (folder / "part.stl").write_bytes(bytes(80) + len(records).to_bytes(4, "little") + records.data)


def mesh(session: Session) -> Row:
    ours = session.cascata(Setting(Problem("D3Q19", 256), "stl", threads=2), write_torus)
    volume = (ours.cells - ours.ask("fluid_cells")) / (2 * math.pi**2 * 80 * 35**2)
    return {"set-up, s": at_most(ours.set_up_seconds, 10), "volume over exact": f"{volume:.4f}"}


def scenes(problems: list[Problem], scene: str) -> list[Setting]:
    return [Setting(problem, scene) for problem in problems]


TABLES = [
    Table(
        "Lua functions",
        "Time a step over that with constants. Compiling is the extra set-up of a tiny grid.",
        [
            measurement
            for scene, (what, baseline, target) in FUNCTIONS.items()
            for measurement in costs(
                f"function/{scene}", what, scenes(MEDIUM, scene), baseline, target
            )
        ],
    ),
    Table(
        "Scalars, bodies and hosts",
        "Time a step over that of the plain channel. The body lies between an inlet and an outlet. "
        "The host has the velocity written and gives the force, whole and every step, so its "
        "baseline too takes one step a sweep.",
        costs("scalar", "one scalar", scenes(LARGE, "scalar"), "channel", 1.7)
        + costs("body", "a cylinder or sphere", scenes(LARGE, "body"), "channel", 1.15)
        + costs("exchange", "a host", [Setting(p, host=True) for p in MEDIUM], "channel", 2.5),
    ),
    Table(
        "Thin and porous grids",
        "",
        [Measurement("thin", thin)] + [Measurement(f"pack/{n}", partial(pack, n)) for n in (1, 2)],
    ),
    Table(
        "Ten times the cells",
        "Each figure is the large grid's over the small one's.",
        [Measurement(f"size/{p.lattice}", partial(growth, p, 2)) for p in MEDIUM],
    ),
    Table(
        "A VTK frame",
        "Its time over that of two plain writes of its bytes and ten steps, on 2 threads.",
        [Measurement(f"frame/{p.lattice}", partial(frame, p)) for p in LARGE],
    ),
    Table("A million triangles on 256³", "", [Measurement("stl", mesh)]),
]
