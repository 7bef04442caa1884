"""What the notebooks use to check their own claims and the reader's exercises.

Start at `comparisons`. `capstone` assembles the reader's solver, which `solver_file` stores.
`paths` diagnoses a contour, and `files` locates the notebooks and their data.
"""

from .capstone import Capstone, show_solution
from .comparisons import agree, check, checks
from .files import data_file
from .paths import diagnose_path

__all__ = ["Capstone", "agree", "check", "checks", "data_file", "diagnose_path", "show_solution"]
