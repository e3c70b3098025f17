"""The types of numeric settings.

A setting of one of these types is built into an array whose last axis is the draw: length 1, or one value for each
draw. Inside the loop that axis lines up with the replicates. Arrays are data to the compiler, so sweeping them never
compiles again, whereas an int, bool or str setting is structure.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Any


@dataclass(frozen=True)
class Numeric:
    """The range and shape that a setting must have. `axes` counts those before the draws."""

    low: float = -math.inf
    high: float = math.inf
    exclusive: bool = False
    axes: int = 0
    by_age: bool = False
    unlimited: bool = False
    plain: bool = False
    # Whether it is checked against Blim, to catch kilotonnes and kilograms.
    tonnes: bool = False


# Python floats, for the options of a command.
Number = Annotated[float, Numeric(plain=True)]
Amount = Annotated[float, Numeric(0, plain=True)]
Probability = Annotated[float, Numeric(0, 1, exclusive=True, plain=True)]

# Arrays of shape [draw].
Real = Annotated[Any, Numeric()]
NonNegative = Annotated[Any, Numeric(0)]
Tonnes = Annotated[Any, Numeric(0, tonnes=True)]
Positive = Annotated[Any, Numeric(0, exclusive=True)]
Fraction = Annotated[Any, Numeric(0, 1)]
Correlation = Annotated[Any, Numeric(-1, 1, exclusive=True)]
Limit = Annotated[Any, Numeric(0, unlimited=True)]  # null is no limit
# Fractions that may pass 1, but not so far that they can only be percentages.
Spread = Annotated[Any, Numeric(0, 3, axes=1, by_age=True)]
Bias = Annotated[Any, Numeric(-3, 3)]
Increase = Annotated[Any, Numeric(0, 10, unlimited=True)]
FishingMortality = Annotated[Any, Numeric(0, 10)]

# Arrays of shape [age, draw]. One number stands for every age, and has shape [1, draw].
RealByAge = Annotated[Any, Numeric(axes=1, by_age=True)]
ByAge = Annotated[Any, Numeric(0, axes=1, by_age=True)]
FractionByAge = Annotated[Any, Numeric(0, 1, axes=1, by_age=True)]
LimitByAge = Annotated[Any, Numeric(0, axes=1, by_age=True, unlimited=True)]

# Arrays of shape [any length, draw] and [row, age, draw].
RealSeries = Annotated[Any, Numeric(axes=1)]
Series = Annotated[Any, Numeric(0, axes=1)]
RowsByAge = Annotated[Any, Numeric(0, axes=2, by_age=True)]
