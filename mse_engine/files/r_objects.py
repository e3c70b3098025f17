"""An object that R saved, as plain data: its values and its attributes."""

import math
from dataclasses import dataclass, field

import numpy as np

from mse_engine.core.arrays import Floats

NA_INTEGER = -(2**31)


@dataclass(eq=False, slots=True)
class RObject:
    """A vector, a list or an S4 object, whose slots are its attributes. Functions and environments hold nothing.

    Asking for what an object lacks gives an empty answer, so a reader checks once, where it needs the values.
    """

    value: "np.ndarray | tuple[str, ...] | list[RObject] | None" = None
    attributes: "dict[str, RObject]" = field(default_factory=dict)

    def slot(self, name: str) -> "RObject":
        return self.attributes.get(name, NOTHING)

    def element(self, name: str) -> "RObject":
        """A list's first element of that name, as `list[[name]]` in R."""
        for own_name, element in zip(self.names, self.elements, strict=False):
            if own_name == name:
                return element
        return NOTHING

    @property
    def elements(self) -> "list[RObject]":
        return self.value if isinstance(self.value, list) else []

    @property
    def names(self) -> tuple[str, ...]:
        return self.slot("names").strings

    @property
    def classes(self) -> tuple[str, ...]:
        return self.slot("class").strings

    @property
    def strings(self) -> tuple[str, ...]:
        """Those of a character vector, or the labels of a factor. NA is the empty string."""
        if isinstance(self.value, tuple):
            return self.value
        if "levels" not in self.attributes:
            return ()
        labels = dict(enumerate(self.slot("levels").strings, 1))
        return tuple(labels.get(code, "") for code in self.numbers.tolist())

    @property
    def text(self) -> str:
        return " ".join(self.strings).strip()

    @property
    def numbers(self) -> Floats:
        """A numeric or logical vector as floats, with NaN for NA. An array comes column by column."""
        if not isinstance(self.value, np.ndarray):
            return np.zeros(0)
        if self.value.dtype.kind == "i":
            return np.where(self.value == NA_INTEGER, np.nan, self.value)
        # R's NA is a signalling NaN, at which NumPy would warn in every sum.
        return np.where(np.isnan(self.value), np.nan, self.value)

    @property
    def array(self) -> Floats:
        """The numbers in the shape of `dim`, or as a vector if there is no `dim` that fits them."""
        numbers, shape = self.numbers, self.slot("dim").numbers
        if 0 < len(shape) <= 8 and ((shape >= 0) & (shape < 2**31)).all():
            sizes = [int(size) for size in shape]
            if math.prod(sizes) == numbers.size and math.prod(filter(None, sizes)) < 2**31:
                return numbers.reshape(sizes, order="F")
        return numbers

    @property
    def dimnames(self) -> list[tuple[str, ...]]:
        return [axis.strings for axis in self.slot("dimnames").elements]

    @property
    def named_numbers(self) -> dict[str, float]:
        """Those of a named vector, of a list of single numbers, or along the first dimension of an FLPar."""
        if self.elements:
            pairs = zip(self.names, (element.numbers for element in self.elements), strict=False)
            return {name: float(numbers[0]) for name, numbers in pairs if numbers.size == 1}
        names = self.names or next(iter(self.dimnames), ())
        return dict(zip(names, self.numbers.tolist(), strict=False))


NOTHING = RObject()
