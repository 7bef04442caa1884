"""A Galerkin moment method for thin wire loops of any shape over a half-space or layers.

The current is expanded as I(l) = Σ c_n f_n(l). Testing the mixed-potential integral equation with
the same f_m gives Z c = v, with the impedance matrix Z in place of β_n − z_n in the paper's (74).
Read the equation in `greens_functions.py` first, and then `problem.py` and `refinement.py`.

Planning a sweep
    problem                  divides a sweep into batches, and solves each
    scene                    the ground, the frequencies and the extent of one batch
    validity                 refuses the loops that the solver does not cover
    discretisation           chooses the first mesh or mode count for each loop

The basis functions
    basis                    the interface of every basis
    circle_basis             Fourier modes on a circle
    polygon_basis            piecewise polynomials on a polygon
    polygon_mesh             their panels, graded and refined
    charge_condensation      the fine structure of a polygon's charge, by electrostatics

The matrix
    greens_functions         the integral equation, and its direct and reflected kernels
    wire_kernel              the singularity of the direct kernel, on and near a wire
    sommerfeld_integrals     the ground's field, by contour quadrature
    sommerfeld_table         the interpolation table of those integrals
    near_ground_quadrature   the peak of the reflected kernel, for wires close to the surface
    assembly                 integrates any kernel against the basis functions
    impedance_block          chooses the kernels between two loops
    superposition            builds many matrices from a low-rank expansion of their kernel
    impedance_matrix         adds up the blocks of Z
    frequency_sweep          interpolates Z in frequency
    close_wires              finds where wires run close to each other, or to the ground
    cross_section_matrix     adds the crowding of current and charge there

The solution
    plane_waves              the field of a plane wave along the wire
    ports                    forms v, and solves Z c = v as a multiport at the gaps
    reduced_basis            solves a long sweep from a few of its points
    refinement               estimates the error, and refines until it is small enough
    currents                 the solved current, its far field and its power budget
    radiated_power           radiation resistance, and the power in the propagating waves

A constant that is called empirical has no derivation. Most only set a first guess, which the error
estimate then checks, so they trade one solve's size against the number of solves. After changing
any, run tests/moments/ for accuracy, and the "shapes" part of the benchmark for speed.
"""
