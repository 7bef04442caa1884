"""Near fields: the radiation integral of a known current, with the half-space Green's function.

    E(r) = ∮ G(r, r′) · I(φ′) t(φ′) ds′,    and likewise H,

along a wire of any shape, with t its tangent. Start at `green.py`, which defines G and the terms
used here, and then read `total_field.py`, which is the entry point.

    green.py                G as nine kernels; the direct field and the perfect image in closed form
    spectral_green.py       the integrands of the remaining Sommerfeld integrals, and their decay
    sommerfeld_contour.py   the path of those integrals, and the Bessel functions along it
    sommerfeld_series.py    their quadrature, which gives a Chebyshev series across one cell
    sommerfeld_table.py     the table of cells, which interpolates them for every pair of points

    wire_current.py         the wire's axis, and quadrature weights that include its current
    radiation_integral.py   the integral along the wire, on adaptive panels
    maps.py                 interpolation along the rows of a map, which saves most of that work
    circle_modes.py         which modes of a circle matter, and their field without a table
    cases.py                which points of a sweep share the panels, the table and its contours
    total_field.py          the sum over the wires and any plane wave, and the limits on the input

In the code, `places` are the field points in metres, and `points` are the same in units of the
loop's radius b, as are all other lengths. Wavenumbers are multiplied by b. Vectors have x, y and z
on their first axis. A case is one point of a sweep, and `p` holds the media of several cases. The
time dependence is exp(jωt).
"""
