"""The paper's modal solver for one level circle: a Fourier series in φ, with each mode by itself.

Start at `problem.py`. It takes the denominators β_n − z_n of (74) from `modes.py`, and joins the
modes to the gaps by `gaps.py`. `currents.py`, `radiation.py` and `power.py` read the result.
"""
