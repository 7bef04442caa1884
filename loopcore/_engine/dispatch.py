"""Which solver takes which loops."""

from .._model.accuracy import STEADY_STATE, Accuracy
from .._model.drives import Source
from .._model.loop import Loop
from .._model.media import AnyGround, Medium
from .._model.shapes import Loops, listed
from .._model.types import Numbers
from .interface import Problem
from .modal.problem import LevelProblem
from .moments.problem import MomentProblem


def make_problem(
    loop: Loops,
    ground: AnyGround,
    medium: Medium,
    omega: Numbers,
    source: Source,
    accuracy: Accuracy = STEADY_STATE,
) -> Problem:
    """The paper's modal solver for a lone level circle, and the moment method for all else."""
    first, *others = listed(loop)
    if isinstance(first, Loop) and not others:
        return LevelProblem(first, ground, medium, omega, source, accuracy)
    return MomentProblem(loop, ground, medium, omega, source, accuracy)
