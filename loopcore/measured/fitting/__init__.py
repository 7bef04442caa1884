"""Least squares on complex S₁₁, with a global search and standard errors. Start at fitter.py.

| File | Holds |
|---|---|
| fitter | `fit`, and the `Fit` that it returns |
| objective | The unknowns' ranges, and the model and its derivatives on the unit cube |
| search | One trust-region descent, and the multistart search |
| starts | Starting points for a narrow resonance, a cable's length and a nearby local minimum |
| noise | The sweep's noise, and whether a residual contains anything else |
| uncertainty | The standard errors, and the notes that qualify them |
"""
