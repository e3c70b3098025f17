"""From parameters to numbers and F at age: separable, random-walk F, or ADAPT.

The loops run over ages with all years at once, because there are far fewer ages than years.
"""

import abc

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float, Int

from mse_engine.fitting.catch_at_age.normal import Terms, autoregressive, independent, previous
from mse_engine.fitting.catch_at_age.observations import Observations, Table

Parameters = dict[str, Array]

F_STEP_SD = 0.3  # of log F from one year to the next, where nothing else says what F was


class AbstractDynamics(eqx.Module):
    # 0 in a year when the fishery was closed. Its F parameters then say only what F would be on opening.
    is_open: Float[Array, " year"]

    @abc.abstractmethod
    def __call__(self, parameters: Parameters, observations: Observations, m: Table) -> tuple[Table, Table]:
        """Numbers on 1 January, and F."""

    @abc.abstractmethod
    def penalty(self, parameters: Parameters, observations: Observations, f: Table, log_catch_sd: Array) -> Terms:
        """What holds F together from year to year."""


class Cohorts(eqx.Module):
    """The stock carried forward from its recruits, its first year and its immigrants."""

    immigration: Int[Array, "2 event"]  # the year and age at which each event's fish arrive
    plus_group: bool = eqx.field(static=True)

    def __call__(self, parameters: Parameters, z: Table) -> Table:
        first_year = jnp.zeros_like(z[:, 1:]).at[0].set(jnp.exp(parameters["log_initial_numbers"]))
        entering = jnp.concatenate([jnp.exp(parameters["log_recruits"])[:, None], first_year], axis=1)
        entering = entering.at[tuple(self.immigration)].add(jnp.exp(parameters["log_immigrants"]))
        survival = jnp.exp(-z)

        def next_age(survivors: Array, age: tuple[Array, Array]) -> tuple[Array, Array]:
            arriving, share_surviving = age
            numbers = previous(survivors) + arriving
            return numbers * share_surviving, numbers

        def next_year(survivors: Array, year: tuple[Array, Array]) -> tuple[Array, Array]:
            """The plus group keeps its own survivors."""
            arriving, share_surviving = year
            numbers = survivors + arriving
            return numbers * share_surviving, numbers

        numbers = jax.lax.scan(next_age, jnp.zeros_like(z[:, 0]), (entering.T, survival.T))[1].T
        if not self.plus_group:
            return numbers
        oldest = jax.lax.scan(next_year, jnp.zeros_like(z[0, 0]), (numbers[:, -1], survival[:, -1]))[1]
        return jnp.concatenate([numbers[:, :-1], oldest[:, None]], axis=1)


class Separable(AbstractDynamics):
    """F is a year's effort times selection: by age within periods, or logistic in age or in weight."""

    cohorts: Cohorts
    form: str = eqx.field(static=True)
    selection_years: int = eqx.field(static=True)
    ages: Float[Array, " age"]
    caught: Float[Array, " age"]
    period: Int[Array, " year"]
    untuned: Bool[Array, ""]  # with no survey, only the smoothness of F says how the series ends

    def __call__(self, parameters: Parameters, observations: Observations, m: Table) -> tuple[Table, Table]:
        f = jnp.exp(parameters["log_f"])[:, None] * self.selection(parameters, observations) * self.caught[None, :]
        f *= self.is_open[:, None]
        return self.cohorts(parameters, f + m), f

    def selection(self, parameters: Parameters, observations: Observations) -> Table:
        if self.form == "age":
            free = parameters["log_selection"]
            by_period = jnp.exp(jnp.pad(free, ((0, 0), (0, len(self.ages) - free.shape[1]))))
            # A period that the data have not reached would have no estimate.
            period = jnp.minimum(self.period, jnp.take(self.period, observations.last_year))
            return jax.nn.one_hot(period, len(free), dtype=free.dtype) @ by_period
        slope, midpoint = parameters["selection_slope"], parameters["selection_midpoint"]
        if self.form == "logistic_age":
            return jax.nn.sigmoid(slope * (self.ages[None, :] - midpoint))
        selection = jax.nn.sigmoid(slope * (jnp.log(observations.stock_weight + 1e-12) - midpoint))
        return _recent_from_then_on(selection, selection, observations.last_year, self.selection_years, self.is_open)

    def penalty(self, parameters: Parameters, observations: Observations, f: Table, log_catch_sd: Array) -> Terms:
        year = jnp.arange(1, len(self.period))
        has_catch_at_age = jnp.isfinite(observations.catch_numbers[1:]).any(axis=1) & (year <= observations.last_year)
        known = (has_catch_at_age | (observations.total_catch[1:] > 0)) & ~self.untuned
        tied = ~known & (year <= observations.last_year + 1)
        return independent(jnp.diff(parameters["log_f"]), jnp.log(F_STEP_SD), 1.0 * tied)


class RandomWalk(AbstractDynamics):
    """Log F at each age walks at random, with steps that are correlated between ages."""

    cohorts: Cohorts
    walk_ages: Float[Array, "walk age"]  # 1 at the ages that follow each walk
    first_age: Int[Array, " walk"]
    gap: Float[Array, " walk"]
    log_sd_ratio: Float[Array, " walk"]  # of a step to the error in catch at age

    def __call__(self, parameters: Parameters, observations: Observations, m: Table) -> tuple[Table, Table]:
        f = jnp.exp(parameters["log_f"]) @ self.walk_ages * self.is_open[:, None]
        return self.cohorts(parameters, f + m), f

    def penalty(self, parameters: Parameters, observations: Observations, f: Table, log_catch_sd: Array) -> Terms:
        steps = jnp.diff(parameters["log_f"], axis=0)
        reached = jnp.arange(len(steps))[:, None] <= observations.last_year
        log_sd = log_catch_sd[self.first_age] + self.log_sd_ratio
        correlation = (parameters["process_correlation"] + 1e-12) ** self.gap
        return autoregressive(steps, log_sd[None, :], correlation[None, :], reached * jnp.ones_like(steps))


class Adapt(AbstractDynamics):
    """A VPA, worked back from the survivors by Pope's approximation. The catch is taken to be exact."""

    # Given, as a VPA cannot estimate them: the oldest age, or the oldest two where there is a plus group.
    oldest_numbers: Float[Array, "year oldest"]
    oldest_f: Float[Array, "year oldest"]
    stand_in_catch: Table  # for the cells that have none
    immigration: Int[Array, "2 event"]
    caught: Float[Array, " age"]
    in_mean_f: Float[Array, " age"]  # weights that add up to 1
    selection_years: int = eqx.field(static=True)

    def __call__(self, parameters: Parameters, observations: Observations, m: Table) -> tuple[Table, Table]:
        year, free = jnp.arange(len(m)), len(parameters["log_survivors"])
        past = year <= observations.last_year
        catch = jnp.where(jnp.isnan(observations.catch_numbers), self.stand_in_catch, observations.catch_numbers)
        catch *= self.caught[None, :]
        resident = jnp.ones_like(m).at[tuple(self.immigration)].set(jnp.exp(parameters["log_resident_share"]))

        def younger(older: Array, age: tuple[Array, ...]) -> tuple[Array, tuple[Array, Array]]:
            """Pope: N[year, age] = (N[year + 1, age + 1] exp(M/2) + catch) exp(M/2), as if all were caught mid-year."""
            survivors, catch, half_year_back, resident = age
            # The floor is for a cohort that the given oldest age says has died out.
            next_year = jnp.maximum(jnp.roll(older * resident, -1), 1e-9)
            after_fishing = next_year * half_year_back
            numbers = jnp.where(past, (after_fishing + catch) * half_year_back, survivors)
            return numbers, (numbers, jnp.log1p(catch / after_fishing))

        by_age = (
            jnp.exp(parameters["log_survivors"]),
            catch.T[:free],
            jnp.exp(m / 2).T[:free],
            resident.T[1 : free + 1],
        )
        numbers, f = jax.lax.scan(younger, self.oldest_numbers[:, 0], by_age, reverse=True)[1]
        numbers, f = jnp.hstack([numbers.T, self.oldest_numbers]), jnp.hstack([f.T, self.oldest_f])
        scaled = f * jnp.exp(parameters["log_f"]) / jnp.maximum(f @ self.in_mean_f, 1e-9)[:, None]
        f = _recent_from_then_on(f, scaled, observations.last_year, self.selection_years, self.is_open)
        return numbers, f * self.is_open[:, None]

    def penalty(self, parameters: Parameters, observations: Observations, f: Table, log_catch_sd: Array) -> Terms:
        last = observations.last_year
        year = jnp.arange(len(f))
        last_open = jnp.max(jnp.where((year <= last) & (self.is_open > 0), year, 0))
        last_f = jnp.take(f @ self.in_mean_f, last_open)
        tied = ~(jnp.take(observations.total_catch, last + 1) > 0)
        return independent((parameters["log_f"] - jnp.log(last_f + 1e-9))[None], jnp.log(F_STEP_SD), 1.0 * tied[None])


def _recent_from_then_on(table: Table, source: Table, last_year: Array, years: int, is_open: Array) -> Table:
    """The table up to the last year, and after it the mean of `source` in the last years with a fishery."""
    year = jnp.arange(len(table))
    fished = (year <= last_year) & (is_open > 0)
    recent = fished & (jnp.cumsum(fished) > fished.sum() - years)
    return jnp.where(year[:, None] <= last_year, table, ((recent / recent.sum()) @ source)[None, :])
