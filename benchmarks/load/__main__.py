"""`python -m benchmarks.load [SCENARIO ...]` prints the figures, and fails if one is missed."""

import argparse
import asyncio
import sys

from benchmarks.load import crowd, faults, full, hall, memory, neighbours
from benchmarks.local_server import LocalServer

SCENARIOS = {
    "crowd": crowd,
    "hall": hall,
    "full": full,
    "neighbours": neighbours,
    "faults": faults,
    "memory": memory,
}
TIME_LIMIT = 1500.0


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load")
    parser.add_argument(
        "scenarios", nargs="*", help=f"any of {', '.join(SCENARIOS)} (default: all)"
    )
    names = parser.parse_args().scenarios or list(SCENARIOS)
    if unknown := set(names) - set(SCENARIOS):
        parser.error(f"no such scenario: {', '.join(sorted(unknown))}")
    met = True
    for name in names:
        print(f"{name}: {SCENARIOS[name].__doc__}", flush=True)
        with LocalServer(*getattr(SCENARIOS[name], "FLAGS", ())) as server:
            try:
                findings = asyncio.run(asyncio.wait_for(SCENARIOS[name].run(server), TIME_LIMIT))
            finally:
                if "ERROR" in server.log:
                    print(server.log[:4000], file=sys.stderr)
        print(*findings, sep="\n", flush=True)
        met &= all(finding.met for finding in findings)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
