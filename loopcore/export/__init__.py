"""Files for other programs: CSV, Touchstone and NEC-2. None replaces a file unless told to."""

# files.py writes text files, and results as CSV or Touchstone. nec.py writes a model: it assembles
# the deck from the segments into which wires.py divides each loop.
from .files import PathLike as PathLike
from .files import write_csv, write_touchstone
from .nec import write_nec

__all__ = ["write_csv", "write_nec", "write_touchstone"]
