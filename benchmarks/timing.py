"""Clocks and table rows for the benchmark."""

import time
import tracemalloc
import warnings

import numpy as np


def seconds(work, repeats):
    """The median time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return np.median(times)


def megabytes(work):
    """The peak memory that the work allocates."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(work, measured):
    print(f"| {work} | {measured} |", flush=True)


def report_job(name, work, repeats=3):
    """Print the median time and the peak memory of one call."""
    with warnings.catch_warnings(action="error"):  # an inaccurate result must not be timed
        memory = megabytes(work)
        taken = seconds(work, repeats)
    report(name, f"{taken:.2g} s, {memory:.0f} MB")
