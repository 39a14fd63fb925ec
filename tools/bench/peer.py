"""lbmpy as a contender: its kernels compiled, checked, and timed from a loop in C."""

import ctypes
import hashlib
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from problem import FORCE, RATES, Problem, Variant

VARIANTS = [Variant(name, cse) for name in ("aa", "esopull", "esotwist") for cse in (False, True)]
FLAGS = ["-Ofast", "-DNDEBUG", "-march=native", "-fopenmp", "-fPIC"]  # those that lbmpy uses
Array = NDArray[np.floating]
Kernel = Callable[[int, int, int], None]


def allocate(problem: Problem) -> Array:
    """A fluid at rest, with the first cell inside the ghost layer on a cache line."""
    raw = np.zeros(problem.strides[-1] * problem.q + 64, problem.dtype)
    start = (-raw.ctypes.data - raw.itemsize) % 64 // raw.itemsize
    strides = [stride * raw.itemsize for stride in problem.strides]
    return np.lib.stride_tricks.as_strided(raw[start:], problem.shape, strides)


def load(library: Path) -> Kernel:
    advance = ctypes.CDLL(str(library.resolve())).advance
    advance.argtypes = [ctypes.c_void_p, ctypes.c_long, ctypes.c_int]
    advance.restype = None
    return advance


def verify(
    problem: Problem, kernel: Kernel, places: list[tuple[list[int], list[int], int]]
) -> None:
    """A shear wave must decay at its viscosity, and the fluid gain the force's momentum. The
    middle of the grid is looked at before anything from the ghost layer reaches it."""
    wavelength, amplitude, steps, middle = 32, 1e-4, 8, problem.size // 2
    wave = np.cos(2 * math.pi / wavelength * (np.arange(problem.size + 2) - middle))
    f = allocate(problem)
    for velocity, offset, index in places:
        # Momentum along y, varying along x. The start's error has died away by the first look.
        if sum(map(abs, velocity)) == 1:
            f[..., index].T[:] = np.roll(velocity[1] * amplitude / 2 * wave, offset[0])

    def momentum(axis: int) -> float:
        return sum(
            velocity[axis] * float(f[(*(middle + n for n in offset), index)])
            for velocity, offset, index in places
        )

    kernel(f.ctypes.data, steps, 1)
    before = momentum(1)
    kernel(f.ctypes.data, steps // 2, 1)
    viscosity = math.log(before / momentum(1)) / steps * (wavelength / 2 / math.pi) ** 2
    expected = (1 / RATES[problem.rates]["shear"] - 0.5) / 3
    if not math.isclose(viscosity, expected, rel_tol=0.05):
        raise RuntimeError(f"lbmpy, {problem}: the viscosity is {viscosity}, not {expected}")
    if not math.isclose(momentum(0), 3 * steps * FORCE, rel_tol=0.05):
        raise RuntimeError(f"lbmpy, {problem}: the momentum gained is {momentum(0)}")


def library(problem: Problem, variant: Variant, home: Path) -> Path:
    """The compiled kernel, from the cache if the settings are those that it was made with."""
    settings = json.dumps([FORCE, RATES, FLAGS]) + Path(__file__).with_name(
        "requirements.txt"
    ).read_text("utf-8")
    cache = home / f"kernels-{hashlib.sha256(settings.encode()).hexdigest()[:8]}"
    name = f"{problem.lattice}-{problem.size}-{problem.precision}-{problem.rates}-{variant}"
    path, code, part = (cache / f"{name}.{suffix}" for suffix in ("so", "c", "part"))
    if not path.exists():
        os.environ["PYSTENCILS_CACHE_DIR"] = str(home / "pystencils")
        import lbmpy_source  # importing lbmpy takes seconds

        print(f"generating lbmpy's {name}", file=sys.stderr, flush=True)
        cache.mkdir(parents=True, exist_ok=True)
        code.write_text(lbmpy_source.source(problem, variant, cache), "utf-8")
        compiler = os.environ.get("CC", "cc").split()
        subprocess.run([*compiler, *FLAGS, "-shared", code, "-o", part], check=True)
        verify(problem, load(part), lbmpy_source.places(problem, variant))
        part.rename(path)
    return path


class Lbmpy:
    """The fastest of the variants, here and now."""

    def __init__(self, problem: Problem, threads: int, home: Path, seconds: float) -> None:
        self.cells = problem.cells
        self.threads = threads
        self.populations = allocate(problem)
        kernels = {variant: load(library(problem, variant, home)) for variant in VARIANTS}
        self.kernel = kernels[VARIANTS[0]]
        self.time(2)
        steps = 2 * max(1, round(seconds / self.time(2)))
        times = dict.fromkeys(VARIANTS, math.inf)
        for finalists in len(VARIANTS), 4, 2:
            for variant in sorted(VARIANTS, key=times.__getitem__)[:finalists]:
                self.kernel = kernels[variant]
                times[variant] = min(times[variant], self.time(steps))
        self.variant = min(VARIANTS, key=times.__getitem__)
        self.kernel = kernels[self.variant]

    def time(self, steps: int) -> float:
        start = time.perf_counter()
        self.kernel(self.populations.ctypes.data, steps // 2, self.threads)
        return time.perf_counter() - start

    def close(self) -> None:
        if not np.isfinite(self.populations[self.populations.shape[0] // 2]).all():
            raise RuntimeError("lbmpy diverged")
        del self.populations
