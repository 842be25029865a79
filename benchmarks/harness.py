"""Timing and reporting."""

import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple


class Row(NamedTuple):
    """One comparison. `target` is the least acceptable value of ``peer / ours``; None if there is none."""

    task: str
    ours: float
    peer_name: str
    peer: float
    target: float | None
    unit: str = "s"


def seconds(task: Callable[[int], object], repeats: int = 9, warm: bool = True) -> float:
    """Median processor time of ``task(i)``. Vary the data or parameters with i, so that no cache answers."""
    times = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for i in range(repeats + warm):
            start = time.process_time()
            task(i)
            times.append(time.process_time() - start)
    return statistics.median(times[warm:])


def in_turns(
    ours: Callable[[int], object], peer: Callable[[int], object], repeats: int = 5, rounds: int = 5
) -> tuple[float, float]:
    """`seconds` of each in the round with the median ratio, since a shared machine's speed drifts within seconds.

    The tasks get the numbers below ``rounds * (repeats + 1)``.
    """
    pairs = [
        [seconds(lambda i, task=task, first=first: task(first + i), repeats) for task in (ours, peer)]
        for first in range(0, rounds * (repeats + 1), repeats + 1)
    ]
    return middle_pair(pairs)


def middle_pair(pairs: Iterable[Sequence[float]]) -> tuple[float, float]:
    ranked = sorted(pairs, key=lambda pair: pair[1] / pair[0])
    ours, peer = ranked[len(ranked) // 2]
    return ours, peer


def in_new_process(program: str, environment: dict[str, str] | None = None) -> tuple[float, float]:
    """Wall time and peak memory in GB of a new interpreter that runs `program`."""
    # ru_maxrss would include the memory of this process, from which the new one is forked.
    report = "\nprint([line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')][0])"
    start = time.perf_counter()
    command = [
        sys.executable,
        "-W",
        "ignore",
        "-c",
        program + (report if sys.platform == "linux" else "\nprint('nan')"),
    ]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return time.perf_counter() - start, float(done.stdout.split()[-1]) / 2**20


def _amount(value: float, unit: str) -> str:
    return f"{1000 * value:.3g} ms" if unit == "s" and value < 0.9995 else f"{value:.3g} {unit}"


def print_table(rows: Iterable[Row]) -> None:
    """Print rows in Markdown as they arrive."""
    print("| task | stableTS | against | its cost | ratio | target |\n|---|--:|---|--:|--:|---|")
    for row in rows:
        ratio = row.peer / row.ours
        verdict = "" if row.target is None else f"{row.target:.3g}, {'met' if ratio >= row.target else 'MISSED'}"
        shown = f"{ratio:.3g}" if ratio < 999 else f"{ratio:.0f}"
        cells = (row.task, _amount(row.ours, row.unit), row.peer_name, _amount(row.peer, row.unit), shown, verdict)
        print("| " + " | ".join(cells) + " |", flush=True)
