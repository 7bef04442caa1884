"""The paper's modal solver for one horizontal circle: a Fourier series in φ, with uncoupled modes.

Start at `problem.py`. It takes the denominators β_n − z_n of (74) from `modes.py`. `currents.py`
sums the modes at the gaps and along the wire, and `power.py` gives the far field and the losses.
`reception.py` gives a transient the response to many plane waves at once.
"""
