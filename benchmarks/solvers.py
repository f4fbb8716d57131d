#!/usr/bin/env python3
"""Compares native search with KLEE: failing tests solved, and time, on the faulty lines of known faults.

A subject is a folder with `fixed/`, `tests/`, `faults/` (NAME.diff or NAME/) and perhaps `subject.json`.
"""

import argparse
import difflib
import json
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SOLVERS = ("native", "klee")
STAGES = ("transform", "klee")


@dataclass
class Tally:
    solved: int = 0
    tried: int = 0
    seconds: float = 0.0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.solved + other.solved, self.tried + other.tried, self.seconds + other.seconds)

    def __str__(self) -> str:
        return f"{self.solved} of {self.tried} | {self.seconds:.2f} s"


def faults(folders: list[Path]) -> Iterator[tuple[Path, Path]]:
    for folder in folders:
        for listing in sorted([*folder.glob("faults"), *folder.glob("*/faults")]):
            yield from ((listing.parent, fault) for fault in sorted(listing.iterdir()))


def write_faulty(subject: Path, fault: Path, target: Path) -> None:
    origin = fault if fault.is_dir() else subject / "fixed"
    for source in filter(Path.is_file, origin.rglob("*")):
        copy = target / source.relative_to(origin)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
    if fault.is_file():
        subprocess.run(["patch", "-s", "-p1", "--binary"], input=fault.read_bytes(), cwd=target, check=True)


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


def measure(binary: str, program: Path, tests: Path, options: dict[str, Any]) -> Tally:
    """Tests are counted at the site with the most solved, and time over all sites on the lines."""
    command = [binary, "run", str(program), str(tests), "--format", "json", "--options", json.dumps(options)]
    result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    counts = [statement["failing_tests"] for statement in result["statements"]]
    solved, tried = max(((each["solved"], sum(each.values())) for each in counts), default=(0, 0))
    return Tally(solved, tried, sum(cost["seconds"] for cost in result["stages"] if cost["stage"] in STAGES))


def compare(binary: str, subject: Path, fault: Path) -> list[Tally]:
    settings = subject / "subject.json"
    options = json.loads(settings.read_text()).get("options", {}) if settings.exists() else {}
    with tempfile.TemporaryDirectory() as folder:
        write_faulty(subject, fault, Path(folder))
        suspects = list(faulty_lines(Path(folder), subject / "fixed"))
        if not suspects:
            return [Tally() for _ in SOLVERS]
        options |= {"suspects": suspects, "verify": False, "denoise": False}
        return [
            measure(binary, Path(folder), subject / "tests", options | {"solver": each}) for each in SOLVERS
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="subjects, or folders of subjects")
    parser.add_argument("--bin", default="minthint")
    parser.add_argument("--only", default="", help="a regular expression over SUBJECT/FAULT")
    arguments = parser.parse_args()
    print("| fault | native: solved | time | KLEE: solved | time |\n| --- | --- | --- | --- | --- |")
    native, klee = Tally(), Tally()
    for subject, fault in faults(arguments.folders):
        name = f"{subject.name}/{fault.name.removesuffix('.diff')}"
        if re.search(arguments.only, name):
            tallies = compare(arguments.bin, subject, fault)
            print(f"| {name} | {tallies[0]} | {tallies[1]} |", flush=True)
            native, klee = native + tallies[0], klee + tallies[1]
    print(f"| all | {native} | {klee} |")
    if native.solved and klee.solved:
        ratio = (klee.seconds / klee.solved) / (native.seconds / native.solved)
        print(f"\nFor each test solved, KLEE takes {ratio:.1f} times as long.")


if __name__ == "__main__":
    main()
