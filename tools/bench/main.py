"""Measures Cascata's speed and prints Markdown tables. Run it by `make bench ARGS=...`.

Rates are in million cell updates a second, and each is the median of turns taken in alternation
with what it is compared to. Targets stand in brackets.
"""

import argparse
import os
import platform
import re
import sys
from pathlib import Path

import against_peer
import features
import ranks
from session import MISSED, Row, Session, Table

TABLES = against_peer.TABLES + features.TABLES + ranks.TABLES


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="rows to run, by any parts of their names: peer/D3Q27/2, thin"
    )
    parser.add_argument("--list", action="store_true", help="print the names of the rows")
    parser.add_argument("--seconds", type=float, default=0.25, help="of one turn (0.25)")
    parser.add_argument("--rounds", type=int, default=5, help="turns for each median (5)")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--cache", type=Path, default=Path("build/bench"), help="lbmpy's kernels")
    return parser.parse_args()


def chosen(name: str, wishes: list[str]) -> bool:
    parts = set(name.lower().split("/"))
    return not wishes or any(set(wish.lower().split("/")) <= parts for wish in wishes)


def machine() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text("utf-8"))
    return f"{names[0] if names else platform.machine()}, {os.cpu_count()} logical cores"


def print_table(table: Table, session: Session) -> list[Row]:
    print(f"\n### {table.title}\n" + (f"\n{table.note}\n" if table.note else ""), flush=True)
    rows: list[Row] = []
    for measurement in table.measurements:
        with session.contenders:
            row = measurement.measure(session)
        if not rows:
            print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        print(f"| {' | '.join(row.values())} |", flush=True)
        rows.append(row)
    return rows


def main() -> None:
    given = options()
    has_mpi = any(given.build.glob("*/cascata/mpi.so"))
    tables = []
    for table in TABLES:
        wanted = [m for m in table.measurements if chosen(m.name, given.names)]
        wanted = [m for m in wanted if has_mpi or not m.name.startswith("mpi/")]
        tables += [Table(table.title, table.note, wanted)] if wanted else []
    if not tables:
        sys.exit("No row has such a name, or it needs MPI; --list shows them.")
    if given.list:
        print(*(m.name for table in tables for m in table.measurements), sep="\n")
        return
    session = Session(given.build, given.cache, given.seconds, given.rounds)
    print(f"{machine()}. Rates in million cell updates a second; targets in brackets.")
    rows = [row for table in tables for row in print_table(table, session)]
    missed = sum(MISSED in cell for row in rows for cell in row.values())
    print(f"\nTargets missed: {missed}." + ("" if has_mpi else " This build has no MPI."))


if __name__ == "__main__":
    main()
