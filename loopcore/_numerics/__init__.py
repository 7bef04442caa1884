"""The numerical methods behind the paper's integrals and sums. Lengths are in units of b.

Start at `sommerfeld.py`, which turns the Sommerfeld integral z_n (53) into matrix products. Its
contour is in `contour.py`. Under a low loop, both solvers deform the tail of the contour onto the
rays of `rays.py`. `ground_reflection.py` fixes the branch of every square root, and gives the
reflection coefficients of layered ground. `ring.py` gives the free-space integrals K_n (78).
`continuation.py` extends the integrals to the complex frequencies of decaying oscillations.

`modesum.py` sums a Fourier series such as (83) to infinity, `interpolation.py` has the Chebyshev
fit, and `rational.py` finds poles between samples. `batching.py` broadcasts the paper's formulas
over a sweep. All of them build on `quadrature.py` and `bessel.py`.
"""
