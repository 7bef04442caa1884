"""A Galerkin moment method for thin wire loops of any shape over a half-space or layers.

The current is expanded as I(l) = Σ c_n f_n(l). Testing the mixed-potential integral equation with
the same f_m gives Z c = v, with the impedance matrix Z in place of β_n − z_n in the paper's (74).

Start at `mixed_potential.py` for the equation. Then read `problem.py`, which groups a sweep into
batches, and `refinement.py`, which solves one. `scene.py` holds a batch's ground and frequencies.

The basis functions. `basis.py` says what every basis offers, `discretisation.py` chooses the first
for each loop, and `validity.py` refuses what the solver does not cover. A circle has Fourier modes
(`fourier_basis.py`). A polygon (`panel_basis.py`) has the polynomials of `panels.py` on the graded
mesh of `mesh.py`.

The matrix. `impedance_matrix.py` adds up the Green's functions, and `assembly.py` integrates them
against the basis functions. Neither the assembly nor a Green's function imports the other.

- The direct field is in `free_space_green.py`, with its exponentials from `phases.py`. Its
  singularity is left to `wire_kernel.py` and `near_singular.py`, and the fine structure of a
  polygon's charge to `condensation.py`.
- The ground's field is in `reflected_green.py`: an image, and the `sommerfeld_integrals.py` as they
  are read from a `sommerfeld_table.py`. For wires close to the surface, `sommerfeld_tail.py` takes
  those integrals off the real axis, and `near_ground.py` integrates their peak along the wires.
- `buried.py` turns buried loops over, so that the soil is their medium and the air their ground.
- `matrix_sweep.py` interpolates the matrix in frequency, and `extent.py` bounds the longest path.

The solution. `excitation.py` makes v. For a plane wave, `incidence.py` takes the field from
`plane_waves.py` above the ground, and from `buried.py` in it. `ports.py` reduces Z to the gaps,
once for all the `repeats.py` of a frequency, and `reduced_basis.py` solves a long sweep from a few
of its points. `error_estimate.py` judges the result, and `mesh_refinement.py` cuts the panels that
fall short.

The answer. `currents.py` reads it, with the power in the far field from `propagating.py`.
`radiation.py` finds a small loop's radiation resistance from that same field.

A constant that is called empirical has no derivation. Most only set a first guess, which the error
estimate then checks, so they trade one solve's size against the number of solves. After changing
any, run tests/moments/ for accuracy, and the "shapes" part of the benchmark for speed.
"""
