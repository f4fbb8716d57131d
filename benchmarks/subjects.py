"""Programs with known faults, laid out as for `minthint evaluate`, and the plain run to time jobs against.

The plain run builds and starts a subject outside any sandbox, so use only subjects that you trust.
"""

import argparse
import json
import os
import re
import select
import shlex
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

TEST_SECONDS = 2

Json = dict[str, Any]


@dataclass
class Fault:
    name: str
    program: Path
    subject: Path
    options: Json

    @property
    def tests(self) -> Path:
        return self.subject / "tests"


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folders", nargs="+", type=Path, help="subjects, or folders of subjects")
    parser.add_argument("--bin", default="target/release/minthint")
    parser.add_argument("--only", default="", help="a regular expression over SUBJECT/FAULT")
    return parser.parse_args()


def copy(origin: Path, target: Path) -> None:
    """Without permissions, since subjects may be read-only."""
    for source in filter(Path.is_file, origin.rglob("*")):
        duplicate = target / source.relative_to(origin)
        duplicate.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, duplicate)


def faults(folders: list[Path], only: str) -> Iterator[Fault]:
    """Each fault's program exists until the next one is asked for."""
    for listing in [each for top in folders for each in sorted([*top.glob("faults"), *top.glob("*/faults")])]:
        subject, settings = listing.parent.resolve(), listing.parent / "subject.json"
        options = json.loads(settings.read_text()).get("options", {}) if settings.exists() else {}
        for fault in sorted(listing.iterdir()):
            name = f"{subject.name}/{fault.name.removesuffix('.diff')}"
            if not re.search(only, name):
                continue
            with tempfile.TemporaryDirectory() as folder:
                copy(fault if fault.is_dir() else subject / "fixed", Path(folder))
                if fault.is_file():
                    patch = ["patch", "-s", "-p1", "--binary"]
                    subprocess.run(patch, input=fault.read_bytes(), cwd=folder, check=True)
                yield Fault(name, Path(folder), subject, options)


def read_suite(folder: Path) -> Json:
    """`tests.json`, or NAME.in and NAME.out in its shape."""
    if (folder / "tests.json").exists():
        suite: Json = json.loads((folder / "tests.json").read_text())
        return suite
    outputs = sorted(folder.glob("*.out"))
    return {"tests": [{"name": o.stem, "stdin_file": f"{o.stem}.in", "stdout_file": o.name} for o in outputs]}


def content(test: Json, stream: str, folder: Path) -> bytes | None:
    if f"{stream}_file" in test:
        return Path(folder, test[f"{stream}_file"]).read_bytes()
    return str(test[stream]).encode() if stream in test else None


def passes(test: Json, executable: Path, folder: Path) -> bool:
    command = ["sh", "-c", test["command"]] if "command" in test else [executable, *test.get("args", [])]
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as output:
        given.write(content(test, "stdin", folder) or b"")
        given.seek(0)
        environment = {"PATH": os.environ["PATH"], "PROGRAM": str(executable)}
        process = subprocess.Popen(
            command, cwd=folder, stdin=given, stdout=output, stderr=subprocess.DEVNULL, env=environment
        )
        # Waiting with a time-out would poll, which slows the yardstick and flatters the job.
        exited = os.pidfd_open(process.pid)
        if not select.select([exited], [], [], TEST_SECONDS)[0]:
            process.kill()
        os.close(exited)
        process.wait()
        output.seek(0)
        expected = content(test, "stdout", folder)
        code = test.get("exit_code", 0 if "command" in test else max(process.returncode, 0))
        return process.returncode == code and (expected is None or output.read().split() == expected.split())


def plain_run(fault: Fault) -> tuple[float, list[bool]]:
    """Builds once, then starts each test once, one after another. Returns the time and the verdicts."""
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        copy(fault.program, folder)
        copy(fault.tests, folder)
        sources = sorted(str(source) for source in folder.rglob("*.c"))
        default = shlex.join(["gcc", "-w", "-I.", *fault.options.get("cflags", []), *sources, "-lm"])
        subprocess.run(
            fault.options.get("build", default), shell=True, cwd=folder, check=True, capture_output=True
        )
        executable = folder / fault.options.get("executable", "a.out")
        verdicts = [passes(test, executable, folder) for test in read_suite(folder)["tests"]]
    return time.monotonic() - start, verdicts


def job(binary: str, program: Path, tests: Path, options: Json) -> tuple[float, Json]:
    """The time and the result of `minthint run`."""
    command = [binary, "run", str(program), str(tests), "--format", "json", "--options", json.dumps(options)]
    start = time.monotonic()
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    return time.monotonic() - start, json.loads(output)
