"""`python -m benchmarks.load [SCENARIO ...]` prints the figures, and fails if one is missed."""

import argparse
import asyncio
import sys

from benchmarks.load import crowd, faults, full, hall, memory, neighbours, two
from benchmarks.local_server import LocalServer

SCENARIOS = {
    "crowd": crowd,
    "hall": hall,
    "two": two,
    "full": full,
    "neighbours": neighbours,
    "faults": faults,
    "memory": memory,
}
SIZED = ("crowd", "hall", "two")
TIME_LIMIT = 1500.0


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load")
    parser.add_argument(
        "scenarios", nargs="*", help=f"any of {', '.join(SCENARIOS)} (default: all)"
    )
    parser.add_argument("--visitors", type=int, help=f"another number for {', '.join(SIZED)}")
    args = parser.parse_args()
    names = args.scenarios or list(SCENARIOS)
    size = {"visitors": args.visitors} if args.visitors else {}
    if size and not set(names) <= set(SIZED):
        parser.error(f"--visitors is only for {', '.join(SIZED)}")
    if unknown := set(names) - set(SCENARIOS):
        parser.error(f"no such scenario: {', '.join(sorted(unknown))}")
    met = True
    for name in names:
        print(f"{name}: {SCENARIOS[name].__doc__}", flush=True)
        with LocalServer(*getattr(SCENARIOS[name], "FLAGS", ())) as server:
            try:
                scenario = SCENARIOS[name].run(server, **size)
                findings = asyncio.run(asyncio.wait_for(scenario, TIME_LIMIT))
            finally:
                if "ERROR" in server.log:
                    print(server.log[:4000], file=sys.stderr)
        print(*findings, sep="\n", flush=True)
        met &= all(finding.met for finding in findings)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
