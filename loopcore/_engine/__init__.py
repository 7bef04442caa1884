"""The solvers, and everything that is computed from a solved current.

`dispatch.py` chooses a solver for the loops that it is given. `modal/` is the paper's Fourier
series, for one horizontal circle, and `moments/` is the moment method, for every other shape. Both
implement `interface.py`, close their gaps with the loads in `circuit.py`, and take the impedance of
real wire from `wire_impedances.py`. Near the ground or another wire, both add `cross_section.py`.

`solution.py` holds `solve` and its results. `fields/` computes E and H from the current, and
`transient/` computes the response to a pulse from solutions at complex frequencies.
"""
