"""What SAM's configuration says of a survey: whether it has a plus group, and what an index of biomass measures."""

from dataclasses import replace

from mse_engine.data.formats.sam.configuration import biomass_treatment, has_plus_group
from mse_engine.data.formats.sam.settings import Configuration
from mse_engine.data.grid import Findings
from mse_engine.data.stock_data import Survey

# By the codes of `keyBiomassTreat`.
SSB, TOTAL_BIOMASS = 0, 5
OTHER_BIOMASS = {1: "the catch", 2: "exploitable biomass"}


def as_configured(
    survey: Survey, fleet: int, configuration: Configuration, last_age: int, found: Findings
) -> Survey | None:
    """None for an index that measures no biomass of fish in the sea, such as one of effort."""
    if survey.kind == "numbers":
        return replace(survey, plus_group=has_plus_group(configuration, fleet, survey.ages[-1] >= last_age))
    code = biomass_treatment(configuration, fleet)
    if code < 0:
        return survey
    if code == SSB:
        return replace(survey, kind="ssb")
    if code in OTHER_BIOMASS:
        wording = "SAM takes '{survey}' as an index of {measure}. Any other model takes it as one of total biomass."
        found.assume("sam_biomass_index", wording, survey=survey.name, measure=OTHER_BIOMASS[code])
    elif code != TOTAL_BIOMASS:
        wording = "{source}: '{survey}' is left out, as it is no index of biomass (keyBiomassTreat is {code})."
        found.warn("sam_index_left_out", wording, source=found.source, survey=survey.name, code=code)
        return None
    return replace(survey, kind="biomass")
