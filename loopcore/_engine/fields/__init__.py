"""Near fields: the radiation integral of a known current, with the half-space Green's function.

    E(r) = ∮ G(r, r′) · I(φ′) t(φ′) ds′,    and likewise H,

along a wire of any shape, with t its tangent. Start at `green.py`, which defines G and the terms
used here, and then read `site.py`, the way in.

**The Green's function.** `images.py` gives the direct field and the perfect image in closed form.
The rest is a set of Sommerfeld integrals: `spectral.py` has their integrands, `contour.py` their
path, `hankel.py` their Bessel functions, and `sommerfeld.py` the quadrature. They are too slow to
do for every pair of points, so `table.py` interpolates them, with the series of `polynomials.py`.
`attenuation.py` tells all of these which waves are too weak to need resolving.

**The integral along the wire.** `path.py` is the wire's geometry. `panels.py` cuts it into panels
for each point, `current.py` folds the current into their quadrature weights, and
`radiation_integral.py` takes the sum. `maps.py` saves most of that work where points lie in rows.

**Around them.** `limits.py` refuses what cannot be computed, and estimates the work and the
rounding error. `incident.py` is the field of a plane wave with no loop there.

A *place* is where the user asks for the field, in metres. A *point* is the same in units of the
loop's radius b, as are all other lengths; wavenumbers are times b. Vectors have x, y and z on their
first axis. `p` holds the media, at one frequency. Time goes as exp(jωt).
"""
