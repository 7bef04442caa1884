"""Measurements: an analyser's file, read as a sweep of admittance, and a model fitted to it."""

# Start at reader.py, which passes a file to touchstone.py or table.py and returns the `Sweep` of
# sweep.py. text.py splits a file into lines, cells and numbers. For a table, headings.py interprets
# the headings, and unsigned.py detects an X that has lost its sign.
# fitting/ fits a model to a sweep.
from .fitting.fitter import Fit, FitWarning, fit
from .reader import read
from .sweep import Sweep

__all__ = ["Fit", "FitWarning", "Sweep", "fit", "read"]
