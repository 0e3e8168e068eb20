"""Rebalances with a short time limit beside a busy process, against the same with ample time on a quiet machine."""

import argparse
import contextlib
import statistics
import subprocess
import sys
from collections.abc import Iterator

from benchmarks.suite import Result, add_suite_options, chosen_suite, run


@contextlib.contextmanager
def busy(processes: int) -> Iterator[None]:
    running = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(processes)]
    try:
        yield
    finally:
        for process in running:
            process.kill()
            process.wait()


def summarise(hurried: list[Result], ample: dict[str, float]) -> str:
    """A plan that misses a takt which the ample search meets has infinitely many moves."""
    moves = {result.line: result.value("moves") for result in hurried}
    wild = [f"{line} ({moves[line]:g} against {best:g})" for line, best in ample.items() if moves[line] > 2 * best]
    seconds = [result.seconds for result in hurried]
    return (
        f"{len(wild)} of {len(hurried)} have over twice the moves; "
        f"a decision takes {statistics.median(seconds):.2f} s, and at most {max(seconds):.2f} s. {', '.join(wild)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_suite_options(parser)
    parser.add_argument("--time-limit", type=float, default=0.1)
    parser.add_argument("--ample-limit", type=float, default=1)
    parser.add_argument("--busy", type=int, default=1, help="how many processes")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0], help="of the hurried search")
    options = parser.parse_args()
    lines, _ = chosen_suite(options)
    ample = {result.line: result.value("moves") for result in run(lines, time_limit=options.ample_limit)}
    print(f"with ample time, {sum(moves < float('inf') for moves in ample.values())} meet the takt", flush=True)
    for seed in options.seeds:
        with busy(options.busy):
            hurried = list(run(lines, time_limit=options.time_limit, seed=seed))
        print(f"seed {seed}: {summarise(hurried, ample)}", flush=True)


if __name__ == "__main__":
    main()
