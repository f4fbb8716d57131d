#!/usr/bin/env python3
"""Times one job at ten times the tests, the executions of the faulty statement, the source, and the files.

Memory is the peak of the summed proportional set size of the job's processes, sampled every 20 ms.
For the files, the time is that after the first build and test run.
With folders of subjects as arguments, it measures their jobs instead.
"""

import argparse
import json
import random
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import subjects

TEMPLATES = Path(__file__).parent / "scaling"


@dataclass
class Size:
    tests: int = 40
    executions: int = 8
    functions: int = 1


BASES = {"tests": Size(tests=1000), "executions": Size(executions=2000), "functions": Size(functions=100)}


def write_job(size: Size, folder: Path) -> None:
    """Every filler function runs in every test, and the fault is `>` for `>=`."""
    filler, main = ((TEMPLATES / name).read_text() for name in ("filler.c", "main.c"))
    fillers = "".join(filler.replace("NUMBER", str(number)) for number in range(size.functions))
    calls = "".join(f"    check = filler_{number}(check);\n" for number in range(size.functions))
    (folder / "main.c").write_text(fillers + main.replace("    /* CALLS */\n", calls))
    generator, tests = random.Random(1), []
    for number in range(size.tests):
        limit = 2 * generator.randrange(50) + (number % 5 > 0)
        values = [2 * generator.randrange(50) for _ in range(size.executions - 1)] + [limit // 2 * 2]
        stdin = " ".join(map(str, [limit, *values]))
        tests.append({"name": f"t{number}", "stdin": stdin, "stdout": f"{sum(v >= limit for v in values)}\n"})
    (folder / "tests.json").write_text(json.dumps({"tests": tests}))


def kilobytes(process: int) -> int:
    """Of a process and all its descendants."""
    try:
        rollup = Path(f"/proc/{process}/smaps_rollup").read_text()
        own = sum(int(line.split()[1]) for line in rollup.splitlines() if line.startswith("Pss:"))
        listings = [path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")]
    except OSError:
        return 0
    return own + sum(kilobytes(int(child)) for listing in listings for child in listing.split())


def measure(binary: str, program: Path, tests: Path, options: subjects.Json) -> tuple[float, int, bool]:
    """Seconds, megabytes, and whether a complete patch was found."""
    settings = json.dumps(options | {"solver": "native"})
    command = [binary, "run", str(program), str(tests), "--format", "json", "--options", settings]
    with tempfile.TemporaryFile() as output:
        start, peak = time.monotonic(), 0
        process = subprocess.Popen(command, stdout=output)
        while process.poll() is None:
            peak = max(peak, kilobytes(process.pid))
            time.sleep(0.02)
        seconds = time.monotonic() - start
        output.seek(0)
        return seconds, peak // 1024, any(patch["complete"] for patch in json.load(output)["patches"])


def compare_sizes(binary: str) -> None:
    print("| what | sizes | seconds | ratio | MB | ratio | repaired |\n" + "| --- " * 7 + "|")
    for name, base in BASES.items():
        count, figures = getattr(base, name), []
        for size in (base, replace(base, **{name: 10 * count})):
            with tempfile.TemporaryDirectory() as scratch:
                write_job(size, Path(scratch))
                figures.append(measure(binary, Path(scratch, "main.c"), Path(scratch, "tests.json"), {}))
        (small, light, first), (large, heavy, second) = figures
        times = f"{small:.1f}, {large:.1f} | {large / small:.1f}x"
        memory = f"{light}, {heavy} | {heavy / light:.1f}x"
        print(f"| {name} | {count}, {10 * count} | {times} | {memory} | {first and second} |", flush=True)


def write_project(files: int, folder: Path) -> None:
    """The job's one file, and others that no test calls, built by make and tested by a script."""
    write_job(Size(), folder)
    filler = (TEMPLATES / "filler.c").read_text().replace("static ", "")
    for file in range(1, files):
        functions = (filler.replace("NUMBER", str(100 * file + number)) for number in range(20))
        (folder / f"part{file}.c").write_text("".join(functions))
    objects = " ".join(f"{source.stem}.o" for source in sorted(folder.glob("*.c")))
    (folder / "Makefile").write_text(f"main: {objects}\ncheck: main\n\tsh test.sh\n")
    tests = json.loads((folder / "tests.json").read_text())["tests"][:10]
    (folder / "tests.json").unlink()
    check = '[ "$(echo {stdin} | ./main)" = {stdout} ] && echo ok {name} || echo not ok {name}\n'
    checks = (check.format_map(test | {"stdout": test["stdout"].strip()}) for test in tests)
    (folder / "test.sh").write_text("".join(checks))


def compare_files(binary: str) -> None:
    figures = []
    for files in (10, 100):
        with tempfile.TemporaryDirectory() as scratch:
            write_project(files, Path(scratch))
            command = [binary, "run", scratch, "--format", "json", "--options", '{"solver": "native"}']
            result = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
        plain = ("unpack", "build", "test")
        later = (stage["seconds"] for stage in result["stages"] if stage["stage"] not in plain)
        figures.append((sum(later), any(patch["complete"] for patch in result["patches"])))
    (small, first), (large, second) = figures
    print(f"| files | 10, 100 | {small:.1f}, {large:.1f} | {large / small:.1f}x | | | {first and second} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--bin", default="target/release/minthint")
    parser.add_argument("--only", default="")
    arguments = parser.parse_args()
    if not arguments.folders:
        compare_sizes(arguments.bin)
        compare_files(arguments.bin)
    for fault in subjects.faults(arguments.folders, arguments.only):
        seconds, megabytes, _ = measure(arguments.bin, fault.program, fault.tests, fault.options)
        print(f"{fault.name:40} {seconds:6.1f} s {megabytes:5} MB", flush=True)


if __name__ == "__main__":
    main()
