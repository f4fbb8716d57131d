#!/usr/bin/env python3
"""Times MintHint's likelihood kernel against SciPy's rankdata and a matrix product.

Both sides get the same evaluated columns, half of them Boolean, and must agree on every likelihood.
"""

import argparse
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata  # type: ignore[import-untyped]

ROOT = Path(__file__).resolve().parent.parent
# SciPy is faster on blocks that fit the cache than on the whole matrix.
BLOCK = 100


@dataclass
class Columns:
    expected: NDArray[np.int64]
    integers: NDArray[np.int64]
    booleans: NDArray[np.bool_]


def make_columns(expressions: int, rows: int) -> Columns:
    """Arithmetic and comparisons over variables whose ranges run from ten to a billion."""
    random = np.random.default_rng(1)
    variables = np.stack([random.integers(1, 10 ** (1 + index % 9), rows) for index in range(54)])
    arithmetic = [np.add, np.subtract, np.multiply, np.floor_divide, np.remainder]
    comparisons = [np.less, np.less_equal, np.equal, np.not_equal]
    integers = np.empty((expressions // 2, rows), np.int64)
    booleans = np.empty((expressions - len(integers), rows), np.bool_)
    for index in range(len(integers)):
        left, right = random.choice(len(variables), 2, replace=False)
        integers[index] = arithmetic[index % 5](variables[left], variables[right]).astype(np.int32)
    for index in range(len(booleans)):
        left = random.integers(len(variables))
        alike = (left + 9 * random.integers(1, 6)) % len(variables)
        booleans[index] = comparisons[index % 4](variables[left], variables[alike])
    return Columns(variables[3] + variables[1] * variables[10], integers, booleans)


def with_scipy(columns: Columns) -> tuple[float, NDArray[np.float64]]:
    start = time.perf_counter()
    middle = (len(columns.expected) + 1) / 2
    expected = rankdata(columns.expected) - middle
    expected /= np.linalg.norm(expected)
    likelihoods = []
    for matrix in (columns.integers, columns.booleans):
        for first in range(0, len(matrix), BLOCK):
            ranks = rankdata(matrix[first : first + BLOCK], axis=1) - middle
            lengths = np.sqrt(np.einsum("ij,ij->i", ranks, ranks))
            likelihoods.append(np.abs(ranks @ expected) / np.maximum(lengths, 1e-9))
    return time.perf_counter() - start, np.concatenate(likelihoods)


def with_minthint(kernel: Path, folder: Path, rows: int) -> tuple[float, NDArray[np.float64]]:
    seconds = float(subprocess.check_output([kernel, folder, str(rows)]))
    return seconds, np.fromfile(folder / "likelihoods")


def build_kernel() -> Path:
    command = ["cargo", "build", "--release", "--workspace", "--example", "likelihoods"]
    subprocess.run([*command, "--target-dir", "target"], cwd=ROOT, check=True)
    return ROOT / "target/release/examples/likelihoods"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--expressions", type=int, default=10_000)
    parser.add_argument("--rows", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=3, help="the best time of each side counts")
    parser.add_argument("--kernel", type=Path, help="a build of the `likelihoods` example")
    arguments = parser.parse_args()
    kernel = arguments.kernel or build_kernel()
    columns = make_columns(arguments.expressions, arguments.rows)
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder:
        for name, values in vars(columns).items():
            values.tofile(Path(folder, name))
        for _ in range(arguments.repeats):
            seconds, found = with_minthint(kernel, Path(folder), arguments.rows)
            ours.append(seconds)
            seconds, wanted = with_scipy(columns)
            theirs.append(seconds)
            np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-9)
    print(f"{arguments.expressions} expressions over {arguments.rows} rows")
    print(f"SciPy {min(theirs):.3f} s, MintHint {min(ours):.3f} s: {min(theirs) / min(ours):.1f}x")


if __name__ == "__main__":
    main()
