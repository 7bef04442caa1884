"""Transients, by numerical inversion of the Laplace transform, with adaptive error control.

The solvers give a loop's transfer function H(s) at any complex frequency s = jω. The response to a
pulse whose transform is P(s) is the Bromwich integral of H(s) P(s). Each sample of H costs a solve,
so most of this folder decides how few samples will do.

Start at `bromwich.py`, which sums the integral by FFT. `time_windows.py` cuts the time axis into
windows, each with a sum of its own. `refinement.py` widens one window's band until two error
estimates pass: the change on halving the band, and the estimate in `out_of_band.py` of what lies
above it. `inversion.py` goes through the windows in turn. P comes from `pulse_transform.py`. None
of these sees a loop or a solver, only the record in `linear_system.py`: H, and a few of the loop's
scales, such as the spacing of its resonances.

The other files make such a system of a loop. `configuration.py` finds its scales of time and
frequency, `arrival.py` when the wavefront reaches it, and `cost.py` how wide a band is affordable.
`response.py` calls the solvers for H. `transient.py` is the public function. `noise_floor.py`
finds values that are lost in the error, and `diagnostics.py` words the warnings.

A constant that is marked "by trial" trades work against the risk of a missed error. A new value is
safe if tests/transient passes, which checks the promised 0.5 % against independent routes, and if
benchmarks/pulses.py is no slower.
"""
