"""The feed network between the loop and the radio: lines, transformers and lumped parts."""

# cascade.py carries a voltage and a current from the loop outward, one reference plane after
# another. parts.py and two_port.py say how each kind of part changes them.
from .cascade import efficiency, through
from .parts import Line, Series, Shunt, Transformer

__all__ = ["Line", "Series", "Shunt", "Transformer", "efficiency", "through"]
