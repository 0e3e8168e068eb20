"""The picture of quality against time."""

import statistics
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure


def quality_against_time(ours: dict[float, list[int]], peer: list[float], peer_limit: float, path: Path) -> None:
    """`ours` is each seed's count by time limit, and `peer` when CP-SAT reached each line's reference."""
    figure, limits = Figure(figsize=(7, 3.6), layout="constrained"), sorted(ours)
    axes = figure.add_subplot()
    lowest, highest, mean = ([pick(ours[limit]) for limit in limits] for pick in (min, max, statistics.fmean))
    axes.fill_between(limits, lowest, highest, color="#1f5fa8", alpha=0.2, linewidth=0)
    axes.plot(limits, mean, "o-", color="#1f5fa8", label="Retakt: mean and range of the seeds")
    times = [limits[0], *sorted(time for time in peer if limits[0] < time < peer_limit), peer_limit]
    reached = [sum(each <= time for each in peer) for time in times]
    axes.step(times, reached, "--", where="post", color="#b3560f", label="CP-SAT, hinted")
    axes.set(xscale="log", ylim=(0, len(peer) + 1), xlabel="Seconds a line")
    axes.set(ylabel=f"Lines at the fewest moves known, of {len(peer)}")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(loc="center right", frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "retakt"}):
        figure.savefig(path, metadata={"Date": None})
