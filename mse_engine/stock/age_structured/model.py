"""The age-structured operating model."""

from dataclasses import field, replace
from typing import Any, Literal, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mse_engine.core.errors import InputError
from mse_engine.core.kernels import stored
from mse_engine.core.noise import Noise, median_noise
from mse_engine.core.parameters import ByAge, FishingMortality, FractionByAge, NonNegative, Series
from mse_engine.core.registry import register
from mse_engine.stock.age_structured.cohorts import Biology, Cohorts, ReferenceBiomass, Structure
from mse_engine.stock.operating_model import OperatingModel, Outcome, Removal
from mse_engine.stock.process import Conditions, Constant, Process
from mse_engine.stock.recruitment.curves import Recruitment

# A stock that seems to grow by more than this factor in a year has a wrong unit.
MOST_GROWTH = 200


class Initial(eqx.Module):
    """The stock on 1 January of the first year, and what it remembers of the years before."""

    numbers: ByAge
    last_f: FishingMortality
    last_biomass: NonNegative
    # SSB of the years before, oldest first. It gives the year classes that are spawned but have not yet recruited.
    ssb: Series
    # Those of them that are known, from the second year's recruits on.
    recruits: Series | None = None
    # Numbers and known recruits are multiplied by this, and by one lognormal factor with this sd.
    scale: NonNegative = 1.0
    sd: NonNegative | None = None
    # What was measured in the first year. It takes the place of what the processes give for that year.
    stock_weight: ByAge | None = None
    catch_weight: ByAge | None = None
    spawner_weight: ByAge | None = None
    maturity: FractionByAge | None = None

    @property
    def measured(self) -> dict[str, Array]:
        return {name: values for name in Biology._fields if (values := getattr(self, name, None)) is not None}


class State(NamedTuple):
    elapsed: Array
    numbers: Array
    incoming: tuple[Array, ...]
    biology: Biology
    extra_mortality: Array | None
    covariates: dict[str, Array]
    last_f: Array
    last_ssb: Array
    last_catch: Array
    recruitment: Any
    processes: Any  # by setting name


@register("age_structured")
class AgeStructured(OperatingModel):
    """Numbers at age in yearly steps. Fish recruit at the first age, that many years after they were spawned."""

    f_ages: tuple[int, int]
    initial: Initial
    recruitment: Recruitment
    stock_weight: Process
    maturity: Process
    natural_mortality: Process
    selection: Process
    catch_weight: Process | None = None
    spawner_weight: Process | None = None
    landed_weight: Process | None = None
    # Mortality that forecasts know nothing of, as from a disease. It is added to natural_mortality.
    extra_mortality: Process | None = None
    # Thousands of fish that arrive on 1 January, from the second year on.
    immigration: Process | None = None
    # Whether forecasts take next year's biology from these processes, with no noise, rather than from past years.
    predict_biology: bool = False
    covariates: dict[str, Process] = field(default_factory=dict)
    reference_biomass: ReferenceBiomass | None = None
    plus_group: bool = True
    f_weighted: bool = False
    f_max: FishingMortality = 2.0
    f_before_spawning: FractionByAge | None = None
    m_before_spawning: FractionByAge | None = None
    # EqSim discounts spawners by the F of the year before.
    spawning_f: Literal["this_year", "last_year"] = "this_year"

    def __check_init__(self) -> None:
        first, last = self.ages
        if not 0 <= first < last <= 200:
            raise InputError(f"ages is {list(self.ages)}. Give the first age, 0 or more, and a later last age.")
        if not first <= self.f_ages[0] <= self.f_ages[1] <= last:
            raise InputError(f"f_ages is {list(self.f_ages)}. Give a first and a last age within {first} to {last}.")
        if isinstance(self.maturity, Constant) and np.max(self.maturity.values) > 1:
            raise InputError("maturity has a value above 1. Give fractions, not percentages.")
        if isinstance(self.stock_weight, Constant):
            biomass = (self.initial.numbers.mean(-1) * self.stock_weight.values.mean(-1)).sum()
            if 0 < MOST_GROWTH * (before := self.initial.last_biomass.mean()) < biomass:
                raise InputError(
                    f"initial.numbers times stock_weight is {biomass:.0f} t, but initial.last_biomass is {before:.0f}. "
                    "Give numbers in thousands, weights in kilograms and biomass in tonnes."
                )
        if isinstance(self.selection, Constant):
            selection = np.broadcast_to(self.selection.values.T, (self.selection.values.shape[1], last - first + 1))
            if not selection[:, self.f_ages[0] - first : self.f_ages[1] - first + 1].any(1).all():
                raise InputError("selection is 0 at all of f_ages. Choose ages that are fished.")

    def init(self, noise: Noise) -> State:
        first, last = self.ages
        ones, initial = jnp.ones(noise.replicates), self.initial
        scale = initial.scale * (ones if initial.sd is None else jnp.exp(initial.sd * noise.normal("initial")))
        numbers = initial.numbers * scale[None] * jnp.ones((last - first + 1, 1))
        recruitment, incoming = self.recruitment.init(noise.within("start")), []
        for ahead in range(1, first):
            years_ago = first - ahead
            ssb = initial.ssb[-min(years_ago, len(initial.ssb))] * ones
            year = jnp.asarray(self.start_year - years_ago)
            recruitment, recruits = self.recruitment.step(recruitment, ssb, year, noise.within(str(ahead)))
            known = () if initial.recruits is None else initial.recruits
            incoming.append(known[ahead - 1] * scale if ahead <= len(known) else recruits)
        before = State(
            elapsed=jnp.asarray(-1, int),
            numbers=numbers,
            incoming=tuple(incoming),
            biology=Biology._make(map(initial.measured.get, Biology._fields)),
            extra_mortality=None,
            covariates={},
            last_f=initial.last_f * ones,
            last_ssb=initial.ssb[-1] * ones,
            last_catch=jnp.zeros_like(numbers),
            recruitment=recruitment,
            processes=None,
        )
        return self._new_year(before, numbers, initial.last_biomass * ones, noise)

    def _new_year(self, state: State, numbers: Array, last_biomass: Array, noise: Noise) -> State:
        """Step the covariates, immigration and then each process. In the first year, start them first."""
        elapsed, starting, stepped = state.elapsed + 1, state.processes is None, {}
        last = {name: values for name, values in state.biology._asdict().items() if values is not None}
        year, first_age = self.start_year + elapsed, self.ages[0]
        now = Conditions(year, elapsed, first_age, numbers, last_biomass, state.last_ssb, {}, {}, state.numbers, last)

        def value(name: str, process: Process) -> Array:
            conditions = now._replace(setting=name)
            memory = process.init(conditions, noise.within("start")) if starting else state.processes[name]
            stepped[name], values = process.step(memory, conditions, noise)
            return values

        for name, process in sorted(self.covariates.items()):
            now.covariates[name] = value(f"covariates.{name}", process).reshape(-1)
        if self.immigration is not None:
            now = now._replace(numbers=numbers + (elapsed > 0) * value("immigration", self.immigration))
        for name in Biology._fields:
            if (process := getattr(self, name)) is not None:
                now.biology[name] = stored(value(name, process))
            elif name == "catch_weight" or (name == "spawner_weight" and name in last):
                now.biology[name] = now.biology["stock_weight"]
            if (measured := getattr(self.initial, name, None)) is not None:
                # Later years keep the shape of the first, which may have draws that the process lacks.
                values, measured = jnp.broadcast_arrays(now.biology[name], measured)
                now.biology[name] = measured if starting else values
        extra = None if self.extra_mortality is None else value("extra_mortality", self.extra_mortality)
        return state._replace(
            elapsed=elapsed,
            numbers=now.numbers,
            biology=Biology._make(map(now.biology.get, Biology._fields)),
            extra_mortality=extra,
            covariates=now.covariates,
            processes=stepped,
        )

    def observe(self, state: State) -> Cohorts:
        stock = self._cohorts(state)
        if not self.predict_biology:
            return stock
        numbers = stock.next_numbers(state.last_f, stock.recruits[0])
        expected = self._new_year(state, numbers, stock.biomass(), median_noise(len(state.last_f)))
        return replace(stock, forecast_biology=expected.biology, predicted_biology=expected.biology)

    def _cohorts(self, state: State) -> Cohorts:
        year = self.start_year + state.elapsed
        structure = Structure(
            self.ages,
            self.f_ages,
            self.f_weighted,
            self.plus_group,
            self.f_max,
            self.f_before_spawning,
            self.m_before_spawning,
            self.reference_biomass,
        )
        return Cohorts(
            structure=structure,
            year=year,
            numbers=state.numbers,
            recruits=(*state.incoming, self.recruitment.expected(state.last_ssb, year)),
            biology=state.biology,
            forecast_biology=state.biology,
            last_f=state.last_f,
            last_catch=state.last_catch,
            covariates=state.covariates,
        )

    def _fish(self, stock: Cohorts, removal: Removal) -> tuple[Cohorts, Array]:
        """This year's F, and the stock with the selection that the fishery really has."""
        if removal.catch is not None:
            f = stock.f_for(removal.catch)
        else:
            assert removal.f is not None
            f = removal.f * jnp.ones_like(stock.last_f)
        if removal.by_age is not None:
            selection = stock.selection * removal.by_age
            f = f * stock.mean_f(selection)
            stock = replace(stock, biology=stock.biology._replace(selection=selection))
        return stock, jnp.minimum(f, self.f_max)

    def step(self, state: State, removal: Removal, noise: Noise) -> tuple[State, Outcome]:
        start = self._cohorts(state)
        if state.extra_mortality is not None:
            mortality = state.biology.natural_mortality + state.extra_mortality
            start = replace(start, biology=state.biology._replace(natural_mortality=mortality))
        stock, f = self._fish(start, removal)

        def spawners(stock: Cohorts, f: Array) -> Array:
            return stock.ssb(f if self.spawning_f == "this_year" else state.last_f)

        if self.ages[0] == 0:
            # Until spawning, age 0 holds the expected year class. The real one takes its place and is fished with the
            # rest, so F is found again. It does not count among its own parents.
            parents = spawners(replace(stock, numbers=stock.numbers.at[0].set(0)), f)
            recruitment, spawned = self.recruitment.step(state.recruitment, parents, stock.year, noise)
            stock, f = self._fish(replace(start, numbers=start.numbers.at[0].set(spawned)), removal)
            ssb = spawners(stock, f)
            incoming = [self.recruitment.expected(ssb, stock.year + 1)]
        else:
            ssb = spawners(stock, f)
            recruitment, spawned = self.recruitment.step(state.recruitment, ssb, stock.year, noise)
            incoming = [*state.incoming, spawned]

        caught, biomass, landed_weight = stock.catch_at_age(f), stock.biomass(), stock.biology.landed_weight
        outcome = Outcome(
            ssb=ssb,
            biomass=biomass,
            recruitment=stock.numbers[0],
            f=f,
            catch=(caught * stock.biology.catch_weight).sum(0),
            f_capped=f >= self.f_max,
            stock_at_age=stock.numbers,
            catch_at_age=caught,
            reference_biomass=None if self.reference_biomass is None else stock.reference_biomass(),
            landings=None if landed_weight is None else (caught * landed_weight).sum(0),
            extras=state.covariates,
        )
        ended = state._replace(
            incoming=tuple(incoming[1:]), last_f=f, last_ssb=ssb, last_catch=caught, recruitment=recruitment
        )
        return self._new_year(ended, stock.next_numbers(f, incoming[0]), biomass, noise), outcome
