"""Moving fish between length groups: one matrix, held either whole or as its band."""

from abc import abstractmethod

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from mse_engine.stock.shapes import Array

# The share of the fish of each length that jumps by 0, 1, ... groups.
Jumps = Float[Array, "#age jump length #replicate"]
Numbers = Float[Array, "age length replicate"]


class Transition(eqx.Module):
    """Fish that would pass the last length group stay in it."""

    @abstractmethod
    def __call__(self, numbers: Numbers) -> Numbers: ...


class Dense(Transition):
    """One matrix product. Where replicates grow alike, as in a fit, it is about as fast as the band, in one step."""

    matrix: Float[Array, "#age to length #replicate"]

    def __init__(self, jumps: Jumps) -> None:
        band = _band(jumps)
        groups = np.arange(band.shape[2])
        to = groups[:, None]
        jump = to - groups[None]
        inside = (jump >= 0) & (jump < band.shape[1])
        self.matrix = band[:, jump * inside, to] * inside[None, :, :, None]

    def __call__(self, numbers: Numbers) -> Numbers:
        return jnp.einsum("atlr,alr->atr", self.matrix, numbers, precision="highest")


class Banded(Transition):
    """A sum of shifted copies. Twice as fast as the matrix where each replicate has its own growth."""

    band: Float[Array, "#age jump to #replicate"]

    def __init__(self, jumps: Jumps) -> None:
        self.band = _band(jumps)

    def __call__(self, numbers: Numbers) -> Numbers:
        _, jumps, lengths, _ = self.band.shape
        padded = jnp.pad(numbers, [(0, 0), (jumps - 1, 0), (0, 0)])
        terms = [self.band[:, jump] * padded[:, jumps - 1 - jump :][:, :lengths] for jump in range(jumps)]
        return sum(terms[1:], terms[0])


def suited(jumps: Jumps) -> Transition:
    """The quicker form: the matrix if all replicates grow alike, and otherwise the band."""
    return Dense(jumps) if jumps.shape[-1] == 1 else Banded(jumps)


def _band(jumps: Jumps) -> Float[Array, "#age jump to #replicate"]:
    """The same shares by the group that the fish arrive in."""
    _, count, lengths, _ = jumps.shape
    jump = np.arange(count)[:, None]
    to = np.arange(lengths)[None]
    # The last group also gets the fish that would have jumped past it.
    at_least = jnp.einsum("ij,ailr->ajlr", np.tri(count), jumps, precision="highest")
    source = np.maximum(to - jump, 0)
    arriving = jnp.where((to == lengths - 1)[None, :, :, None], at_least[:, jump, source], jumps[:, jump, source])
    return arriving * (to >= jump)[None, :, :, None]
