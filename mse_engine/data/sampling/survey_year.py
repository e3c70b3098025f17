"""One year of a survey: from its stations' fish to indices by length and age, equations 7 to 11 of the cod annex."""

from functools import cached_property

import numpy as np
import pandas as pd

from mse_engine.core.arrays import Floats
from mse_engine.data.sampling.keys import Classes, age_length_key, key_by_line, maturity_key, ratio, totals
from mse_engine.data.sampling.stratified import Design

# Resamples are worked out so many at a time, which bounds the memory that their keys take.
RESAMPLES_AT_ONCE = 50


class SurveyYear:
    """Densities are per km2, with numbers in thousands and biomass in tonnes.

    `stations` are those that count, with the numbers of their `stratum` and `region`. A fish's `row` is its station's
    among them. An aged fish from any other station has the row after the last: it is in the key, and is not resampled.
    """

    def __init__(
        self, stations: pd.DataFrame, measured: pd.DataFrame, aged: pd.DataFrame, areas: Floats, classes: Classes
    ) -> None:
        self.design = Design(stations["stratum"].to_numpy(), areas)
        self.aged = aged
        self.classes = classes
        self.regions = np.union1d(stations["region"], aged["region"])
        self.region = np.searchsorted(self.regions, stations["region"])

        row = measured["row"].to_numpy()
        density = measured["caught"].to_numpy() / 1000 / stations["swept_area"].to_numpy()[row]
        length = measured["length"].to_numpy()
        shape, places = (len(stations), classes.groups), (row, classes.group_of(measured))
        # Each is [station, length group].
        self.number = totals(shape, places, density)
        self.biomass = totals(shape, places, density * measured["weight_from_length"].to_numpy())
        self.length = totals(shape, places, density * length)
        self.length_squared = totals(shape, places, density * length**2)

    def _by_region(self, by_station: Floats) -> Floats:
        """[station, region, group], with each station's values in its own region and 0 in the others."""
        in_region = self.region[:, None] == np.arange(len(self.regions))
        return by_station[:, None, :] * in_region[:, :, None]

    @cached_property
    def group_weight(self) -> Floats:
        """[region, group]: the mean weight of a fish, W of equation 9."""
        biomass, number = (self._by_region(values).sum(axis=0) for values in (self.biomass, self.number))
        return np.where(number > 0, ratio(biomass, number), 0)

    @cached_property
    def _counts(self) -> list[Floats]:
        """The fish that were aged, those of them that were staged, and those found mature, by [row, cell of a key]."""
        aged, classes = self.aged, self.classes
        shape = (len(self.region) + 1, len(self.regions), classes.groups, len(classes.ages))
        region = np.searchsorted(self.regions, aged["region"])
        places = (aged["row"].to_numpy(), region, classes.group_of(aged), classes.age_of(aged))
        kinds = (aged["count"], aged["count"] * aged["mature"].notna(), aged["count"] * (aged["mature"] == 1))
        return [totals(shape, places, counts) for counts in kinds]

    @cached_property
    def otoliths(self) -> Floats:
        """[region, group, age]"""
        return self._counts[0].sum(axis=0)

    @cached_property
    def _key_by_line(self) -> Floats:
        return key_by_line(self.aged, self.classes)

    def _keys(self, times: Floats) -> tuple[Floats, Floats]:
        """The keys of age and of maturity, as [..., region, group, age], when each station counts so many `times`.

        A length group with no otolith in its region takes those of all regions, or else the line of age on length.
        """
        times = np.concatenate([times, np.ones((*times.shape[:-1], 1))], axis=-1)
        otoliths, staged, mature = (np.tensordot(times, counts, 1) for counts in self._counts)
        of_all_regions = age_length_key(otoliths.sum(axis=-3, keepdims=True), self._key_by_line)
        return age_length_key(otoliths, of_all_regions), maturity_key(mature, staged)

    @cached_property
    def keys(self) -> tuple[Floats, Floats]:
        return self._keys(np.ones(len(self.region)))

    @cached_property
    def share_by_line(self) -> float:
        """The share of the index of number that is in length groups with no otolith at all."""
        at_length = self.design.estimate(self.number)[0]
        return float(np.nan_to_num(ratio(at_length[self.otoliths.sum(axis=(0, 2)) == 0].sum(), at_length.sum())))

    def _split(self, by_group: Floats, key: Floats) -> Floats:
        """[station, age] from [station, group], by the key of each station's region: equations 8 to 11."""
        return np.einsum("sg,sga->sa", by_group, key[self.region])

    def at_age(self, resamples: int, random: np.random.Generator) -> dict[str, Floats]:
        """The indices and what follows from them, each by age. Their standard errors take the key as known."""
        key, mature = self.keys
        weight = self.number * self.group_weight[self.region]
        densities = {"number": self._split(self.number, key), "biomass": self._split(weight, key)}
        number, number_se = self.design.estimate(densities["number"])
        biomass, biomass_se = self.design.estimate(densities["biomass"])

        def index(by_group: Floats, by: Floats) -> Floats:
            return self.design.estimate(self._split(by_group, by))[0]

        mean_length = ratio(index(self.length, key), number)
        mean_square = ratio(index(self.length_squared, key), number)
        mature_number = index(self.number, key * mature)
        columns = {
            "number": number,
            "number_se": number_se,
            "biomass": biomass,
            "biomass_se": biomass_se,
            "mean_length": mean_length,
            "sd_length": np.sqrt(np.maximum(mean_square - mean_length**2, 0)),
            "mean_weight": ratio(biomass, number),
            "maturity": ratio(mature_number, number),
            "mature_weight": ratio(index(weight, key * mature), mature_number),
            "otoliths": self.otoliths.sum(axis=(0, 1)),
        }
        if resamples:
            variances = self._bootstrap(resamples, random)
            for name, density in densities.items():
                variances[name] += self.design.lone_variance(density)
            columns |= {f"{name}_se_bootstrap": np.sqrt(variance) for name, variance in variances.items()}
        return columns

    def _bootstrap(self, resamples: int, random: np.random.Generator) -> dict[str, Floats]:
        """Variances by age, when the stations are resampled with their otoliths and the keys are made anew."""
        all_times = self.design.resample(resamples, random)
        contributions = self._by_region(self.number * self.design.station_areas[:, None])
        batches = []
        for start in range(0, resamples, RESAMPLES_AT_ONCE):
            times = all_times[start : start + RESAMPLES_AT_ONCE]
            key, mature = self._keys(times)
            fish = np.tensordot(times, contributions, 1)[..., None] * key  # [resample, region, group, age]
            number = fish.sum(axis=(1, 2))
            biomass = (fish * self.group_weight[..., None]).sum(axis=(1, 2))
            mature_number = (fish * mature).sum(axis=(1, 2))
            batches.append([number, biomass, ratio(biomass, number), ratio(mature_number, number)])
        # A mean is NaN in a resample that has no fish of that age, which pandas passes over.
        variances = [pd.DataFrame(values).var().to_numpy(copy=True) for values in np.concatenate(batches, axis=1)]
        return dict(zip(("number", "biomass", "mean_weight", "maturity"), variances, strict=True))
