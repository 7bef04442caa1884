"""The types of numbers: as users give them, as the library holds them, and as it returns them."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# What users give: a number, an array, or a list of numbers or of rows. The nesting is spelled out,
# because a type checker would accept any string as an infinitely nested sequence.
_Integer: TypeAlias = int | np.integer[Any]
_Real: TypeAlias = float | np.floating[Any] | np.integer[Any]
_Complex: TypeAlias = complex | np.number[Any]
IntegerLike: TypeAlias = _Integer | Array | Sequence[_Integer | Array | Sequence[_Integer]]
RealLike: TypeAlias = _Real | Array | Sequence[_Real | Array | Sequence[_Real]]
ComplexLike: TypeAlias = _Complex | Array | Sequence[_Complex | Array | Sequence[_Complex]]

# What the library holds, once the input has been checked: one number, or an array for a sweep.
Reals: TypeAlias = float | Array
Numbers: TypeAlias = complex | Array

# What users get: an array, or a numpy scalar if every input was a scalar. No signature can tell
# which, since a loop may hold arrays. The `Any` stands for the scalar: the result is then checked
# as an array, with no need to narrow it first.
RealResult: TypeAlias = NDArray[np.float64] | Any
ComplexResult: TypeAlias = NDArray[np.complex128] | Any
