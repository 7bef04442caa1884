"""Time loopcore and other solvers in one run. Every call computes its result afresh.

Usage: python benchmarks/run.py [PART ...], where PART names a file here, such as pulses.
"""

import importlib
import os
import platform
import sys

import peers

PARTS = ["horizontal", "pulses", "fields", "shapes", "patterns", "fit", "explorer"]

if __name__ == "__main__":
    versions = ", ".join(map(peers.version, ["numpy", "scipy"]))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(versions)
    for part in sys.argv[1:] or PARTS:
        print("\n| Work | Measured |\n|---|---|")
        importlib.import_module(part).run()
