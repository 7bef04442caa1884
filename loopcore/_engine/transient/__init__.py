"""Transients, by numerical inversion of the Laplace transform, with adaptive error control.

The solvers give a loop's transfer function H(s) at any complex frequency s = jω. The response to a
pulse whose transform is P(s) is the Bromwich integral of H(s) P(s). Each sample of H costs a solve,
so most of this folder decides how few samples are sufficient.

Start at `bromwich.py`. The first seven modules do not use a loop or solver, only a `LinearSystem`,
which holds H and a few scales, such as the spacing of the loop's resonances.

    bromwich.py            The integral as a Fourier series, in time windows of growing length
    pulse_transform.py     P(s), for each kind of pulse
    asymptote.py           Continues H above the band, which accelerates the series
    band_refinement.py     Widens the band of one window until its error estimates pass
    out_of_band.py         Estimates what the frequencies above that band can add
    late_decay.py          Measures the error of a decay against its own magnitude
    inversion.py           Goes through the windows in turn

The other three connect the loops to that inversion.

    loop_scales.py         A loop's times of flight, resonances, first arrival and cost of solution
    transfer_function.py   H(s) from the solvers, for a group of similar cases
    transient.py           The public function, with its checks and its warnings

A constant that is marked "by trial" trades work against the risk of a missed error. A new value is
safe if tests/transient passes, which checks the stated accuracy by independent methods, and if
benchmarks/pulses.py is no slower.
"""
