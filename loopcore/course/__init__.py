"""The notebooks' checks: of the course's own claims, and of a reader's exercises."""

from .capstone import Capstone, show_solution
from .checks import agree, check
from .paths import diagnose_path

__all__ = ["Capstone", "agree", "check", "diagnose_path", "show_solution"]
