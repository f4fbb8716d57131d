#!/usr/bin/env python3
"""Times each fault's whole job against its plain run."""

import statistics

import subjects


def main() -> None:
    arguments = subjects.arguments(__doc__)
    ratios: dict[bool, list[float]] = {True: [], False: []}
    for fault in subjects.faults(arguments.folders, arguments.only):
        plain, _ = subjects.plain_run(fault)
        options = fault.options | {"solver": "native"}
        seconds, result = subjects.job(arguments.bin, fault.program, fault.tests, options)
        is_repaired = any(patch["complete"] for patch in result["patches"])
        ratios[is_repaired].append(seconds / plain)
        note = "" if is_repaired else "  no patch"
        print(f"{fault.name:40} {plain:6.2f} s {seconds:6.2f} s {seconds / plain:6.1f}x{note}", flush=True)
    for label, group in [("all", ratios[True] + ratios[False]), ("no patch", ratios[False])]:
        if group:
            print(
                f"{label}: {len(group)} jobs, median {statistics.median(group):.1f}x, most {max(group):.1f}x"
            )


if __name__ == "__main__":
    main()
