"""Symmetric positive definite matrices with blocks on the diagonal and beside it, and nothing else.

The Hessian of a state-space model is one, as each year's states meet only those of the years before and after. All that
is done here takes time in proportion to the number of years. The matrix H, with diagonal blocks D and blocks B below
them, is factorised from the first block on:

    S[0] = D[0],   gain[k] = B[k] inverse(S[k]),   S[k + 1] = D[k + 1] - gain[k] B[k]'

Vectors are [block, place].
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.linalg import solve_triangular


class Blocks(NamedTuple):
    """Each is [block, row, column]. `below[k]` lies under `diagonal[k]`, and the last of them is zero."""

    diagonal: Array
    below: Array


class Factor(NamedTuple):
    """Holds NaN if the matrix was not positive definite."""

    whitening: Array  # the inverse of the Cholesky factor of each S
    gain: Array

    @property
    def log_determinant(self) -> Array:
        return -2 * jnp.log(jnp.diagonal(self.whitening, axis1=1, axis2=2)).sum()


def factorise(matrix: Blocks) -> Factor:
    identity = jnp.eye(matrix.diagonal.shape[1], dtype=matrix.diagonal.dtype)

    def eliminate(explained: Array, blocks: Blocks) -> tuple[Array, Factor]:
        root = jax.lax.linalg.cholesky(blocks.diagonal - explained, symmetrize_input=False)
        whitening = solve_triangular(root, identity, lower=True)
        whitened = blocks.below @ whitening.T
        return whitened @ whitened.T, Factor(whitening, whitened @ whitening)

    return jax.lax.scan(eliminate, jnp.zeros_like(identity), matrix)[1]


def solve(factor: Factor, right_side: Array) -> Array:
    """The x for which H x is the right side."""

    def forwards(explained: Array, block: tuple[Array, Array]) -> tuple[Array, Array]:
        gain, given = block
        left = given - explained
        return gain @ left, left

    left = jax.lax.scan(forwards, jnp.zeros_like(right_side[0]), (factor.gain, right_side))[1]
    return correlated(factor, (factor.whitening * left[:, None, :]).sum(axis=2))


def correlated(factor: Factor, independent: Array) -> Array:
    """Turn standard normal numbers into a draw whose covariance is the inverse of H."""

    def backwards(later: Array, block: tuple[Array, Array]) -> tuple[Array, Array]:
        gain, own = block
        value = own - later @ gain
        return value, value

    own = (factor.whitening * independent[:, :, None]).sum(axis=1)
    return jax.lax.scan(backwards, jnp.zeros_like(own[0]), (factor.gain, own), reverse=True)[1]


def inverse_blocks(factor: Factor) -> Blocks:
    """The blocks of the inverse of H that lie where those of H do. The rest of the inverse is never formed."""

    def backwards(later: Array, block: Factor) -> tuple[Array, Blocks]:
        below = -later @ block.gain
        diagonal = block.whitening.T @ block.whitening - block.gain.T @ below
        return diagonal, Blocks(diagonal, below)

    return jax.lax.scan(backwards, jnp.zeros_like(factor.gain[0]), factor, reverse=True)[1]


def from_bands(bands: list[Array]) -> Blocks:
    """The blocks of a matrix in which `bands[k][y]` joins year y, in its rows, to year y - k.

    With more than one band beside the diagonal, as many years go into each block. The number of years must allow that.
    """
    span = len(bands) - 1
    nothing = jnp.zeros_like(bands[0][::span])

    def within(row: int, column: int) -> Array:
        if row < column:
            return within(column, row).mT
        return bands[row - column][row::span]

    def between(row: int, column: int) -> Array:
        return bands[span + row - column][row::span] if row <= column else nothing

    diagonal, before = [], []
    for row in range(span):
        diagonal.append([within(row, column) for column in range(span)])
        before.append([between(row, column) for column in range(span)])
    # Nothing lies before the first block, so it is a block of zeros that comes round to the end.
    return Blocks(jnp.block(diagonal), jnp.roll(jnp.block(before), -1, axis=0))
