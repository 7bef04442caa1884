"""The notebooks' checks: of the course's own claims, and of a reader's exercises."""

from .capstone import Capstone, show_solution
from .comparisons import agree, check, checks
from .paths import diagnose_path

__all__ = ["Capstone", "agree", "check", "checks", "diagnose_path", "show_solution"]
