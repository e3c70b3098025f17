"""The fixed structure of a model and the observations that it is fitted to, both as pytrees of fixed shape.

Tables are [year, age]. Years and ages are positions from 0, and the years reach at least to the assessment year.
"""

import math

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float, Int

from mse_engine.fitting.catch_at_age.dynamics import AbstractDynamics, Parameters
from mse_engine.fitting.catch_at_age.observations import Observations, Table


class SurveyCells(eqx.Module):
    """Every survey value in one list, ordered by survey, year and age, so that any mix of surveys is one program."""

    survey: Int[Array, " cell"]
    year: Int[Array, " cell"]
    age: Int[Array, " cell"]
    lag: Int[Array, " cell"]  # 1 where a survey of the assessment year is in time for the assessment
    gap: Float[Array, " cell"]  # ages since the cell before; 0 for the first of a survey's year
    m_before: Float[Array, " cell"]
    f_before: Float[Array, " cell"]
    resolution: Float[Array, " cell"]
    weight: Float[Array, " cell"]  # in the likelihood
    q: Int[Array, " cell"]  # position in log_q
    power: Int[Array, " cell"]  # position in power, from 1; 0 is no power term
    log_sd_pattern: Float[Array, " cell"]
    sd_basis: Float[Array, "sd cell"]
    # Cells that are a sum over ages: biomass indices, and the plus group of a survey. SSB has no ages of its own.
    pooled: Int[Array, " pooled"]
    pool: Float[Array, "pooled age"]
    spawners: Int[Array, " spawners"]


class CatchModel(eqx.Module):
    caught: Float[Array, " age"]  # 1 at the ages that are fished
    log_sd_pattern: Float[Array, " age"]
    sd_basis: Float[Array, "age sd"]
    resolution: Float[Array, " age"]
    resolution_share: Float[Array, ""]
    misreported: Float[Array, " year"]
    total_sd: Float[Array, ""]
    weight: Float[Array, ""]
    total_weight: Float[Array, " year"]


class RecruitmentModel(eqx.Module):
    curve: str = eqx.field(static=True)
    age: int = eqx.field(static=True)
    shifted: Float[Array, " year"]  # 1 for the year classes after the productivity shift
    reference_ssb: Float[Array, ""]
    relative_ssb_limits: Float[Array, " 2"]
    weight: Float[Array, ""]


class Population(eqx.Module):
    numbers: Table  # on 1 January
    f: Table
    m: Table
    ssb: Float[Array, " year"]


class Model(eqx.Module):
    dynamics: AbstractDynamics
    catch: CatchModel
    surveys: SurveyCells
    recruitment: RecruitmentModel
    base_m: Float[Array, " age"]
    shapes: tuple[tuple[str, tuple[int, ...]], ...] = eqx.field(static=True)  # the blocks of the parameter vector
    fixed: Parameters  # the blocks that are not estimated

    @property
    def slices(self) -> dict[str, slice]:
        """Where each block lies in the parameter vector."""
        slices, start = {}, 0
        for name, shape in self.shapes:
            end = start + math.prod(shape)
            slices[name] = slice(start, end)
            start = end
        return slices

    def unpack(self, x: Array) -> Parameters:
        """All parameters by name, from the vector of those that are estimated. Leading axes are kept."""
        slices = self.slices
        return self.fixed | {name: x[..., slices[name]].reshape(x.shape[:-1] + shape) for name, shape in self.shapes}

    def population(self, parameters: Parameters, observations: Observations) -> Population:
        # The multiplier scales only the part of M that lies above `base_m`.
        extra_m = jnp.maximum(observations.m - self.base_m[None, :], 0)
        m = observations.m + jnp.expm1(parameters["log_m_multiplier"]) * extra_m
        if "log_oldest_m" in parameters:
            m = m.at[:, -1].set(jnp.exp(parameters["log_oldest_m"]))
        numbers, f = self.dynamics(parameters, observations, m)
        alive = jnp.exp(-observations.f_before_spawning * f - observations.m_before_spawning * m)
        return Population(numbers, f, m, (numbers * alive * observations.mature_weight).sum(axis=1))

    def parent_ssb(self, population: Population, observations: Observations) -> Array:
        """The SSB that gives each year class. As in the operating model, age 0 is not among its own parents."""
        if self.recruitment.age > 0:
            return population.ssb
        numbers, f, m = (table[..., 0] for table in (population.numbers, population.f, population.m))
        tables = (observations.f_before_spawning, observations.m_before_spawning, observations.mature_weight)
        f_before, m_before, mature_weight = (jnp.broadcast_to(table[:, 0], numbers.shape) for table in tables)
        return population.ssb - numbers * jnp.exp(-f_before * f - m_before * m) * mature_weight
