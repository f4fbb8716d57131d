#!/usr/bin/env python3
"""Compares native search with KLEE on the faulty lines of known faults: failing tests solved, and time.

Both get the same suite: the first few failing tests, which is as many as either tries, and some passing ones.
"""

import difflib
import json
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import subjects

FAILING_TESTS = 4
PASSING_TESTS = 100

# The stage in which each solver looks for values. The build with probes is common to both.
STAGES = {"native": "search", "klee": "klee"}


@dataclass
class Tally:
    solved: int = 0
    tests: int = 0
    seconds: float = 0.0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.solved + other.solved, self.tests + other.tests, self.seconds + other.seconds)

    def __str__(self) -> str:
        return f"{self.solved} of {self.tests} | {self.seconds * 1000:.0f} ms"


def faulty_lines(faulty: Path, fixed: Path) -> Iterator[str]:
    """The lines that the fix changes, as `file:line`."""
    for source in sorted(faulty.rglob("*.[ch]")):
        name = source.relative_to(faulty)
        before, after = (
            [b"".join(line.split()) for line in path.read_bytes().splitlines()]
            for path in (source, fixed / name)
        )
        for kind, start, end, _, _ in difflib.SequenceMatcher(None, before, after, False).get_opcodes():
            if kind != "equal":
                yield from (f"{name}:{line + 1}" for line in range(start, end))


def write_short_suite(fault: subjects.Fault, folder: Path) -> None:
    suite = subjects.read_suite(fault.tests)
    judged = list(zip(suite["tests"], subjects.plain_run(fault)[1], strict=True))
    failing = [test for test, passed in judged if not passed][:FAILING_TESTS]
    passing = [test for test, passed in judged if passed][:PASSING_TESTS]
    subjects.copy(fault.tests, folder)
    (folder / "tests.json").write_text(json.dumps(suite | {"tests": failing + passing}))


def measure(binary: str, fault: subjects.Fault, tests: Path, solver: str) -> Tally:
    """Tests are counted at the site with the most solved, and time over all sites on the lines."""
    suspects = list(faulty_lines(fault.program, fault.subject / "fixed"))
    options = fault.options | {"suspects": suspects, "verify": False, "denoise": False, "solver": solver}
    _, result = subjects.job(binary, fault.program, tests, options)
    solved = max((statement["failing_tests"]["solved"] for statement in result["statements"]), default=0)
    seconds = sum(cost["seconds"] for cost in result["stages"] if cost["stage"] == STAGES[solver])
    return Tally(solved, result["tests"]["failed"], seconds)


def main() -> None:
    arguments = subjects.arguments(__doc__)
    print("| fault | native: solved | time | KLEE: solved | time |\n| --- | --- | --- | --- | --- |")
    native, klee = Tally(), Tally()
    for fault in subjects.faults(arguments.folders, arguments.only):
        with tempfile.TemporaryDirectory() as tests:
            write_short_suite(fault, Path(tests))
            tallies = [measure(arguments.bin, fault, Path(tests), solver) for solver in STAGES]
        print(f"| {fault.name} | {tallies[0]} | {tallies[1]} |", flush=True)
        native, klee = native + tallies[0], klee + tallies[1]
    print(f"| all | {native} | {klee} |\n\nKLEE takes {klee.seconds / native.seconds:.0f} times as long.")


if __name__ == "__main__":
    main()
