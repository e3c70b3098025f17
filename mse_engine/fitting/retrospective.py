"""What a retrospective analysis shows, whichever model was refitted with its last years left out."""

import abc
from typing import NamedTuple

import numpy as np

from mse_engine.core.arrays import Floats
from mse_engine.core.notes import Note, warning

MOHN_PEELS = 5  # as ICES reports it
YEARS_KEPT = 10
SURVEY_YEARS_KEPT = 5
MAX_AUTOCORRELATION = 0.9


class AssessmentError(NamedTuple):
    """Of log SSB in the assessment year; the sd is marginal."""

    bias: float
    sd: float
    autocorrelation: float


class AbstractRetrospective(abc.ABC):
    @property
    @abc.abstractmethod
    def peels_converged(self) -> list[bool]: ...

    @property
    @abc.abstractmethod
    def assessment_year_is_surveyed(self) -> bool: ...

    @abc.abstractmethod
    def revisions(self, quantity: str, offset: int) -> Floats:
        """Each converged peel's estimate over the full fit's, `offset` years after the peel's last catch."""

    @property
    def mohns_rho(self) -> dict[str, float]:
        """The mean relative revision of the last year that has data. Empty if no peel converged."""
        surveyed = int(self.assessment_year_is_surveyed)
        offsets = {"ssb": surveyed, "f": 0, "recruitment": surveyed}
        ratios = {quantity: self.revisions(quantity, offset)[:MOHN_PEELS] for quantity, offset in offsets.items()}
        return {
            quantity: float(np.nanmean(ratio) - 1) for quantity, ratio in ratios.items() if np.isfinite(ratio).any()
        }

    @property
    def assessment_error(self) -> AssessmentError | None:
        """A proposal from few years. It errs on the low side, since the full fit shares the latest peels' errors."""
        errors = np.log(self.revisions("ssb", 1))
        if np.isfinite(errors).sum() < 3:
            return None
        deviations = np.nan_to_num(errors - np.nanmean(errors))
        autocorrelation = deviations[1:] @ deviations[:-1] / max(deviations @ deviations, 1e-30)
        bias, sd = float(np.nanmean(errors)), float(np.nanstd(errors, ddof=1))
        return AssessmentError(bias, sd, float(np.clip(autocorrelation, 0, MAX_AUTOCORRELATION)))

    @property
    def diagnostics(self) -> dict[str, float]:
        found: dict[str, float] = {"peels": len(self.peels_converged), "peels_converged": sum(self.peels_converged)}
        found |= {f"mohns_rho_{name}": value for name, value in self.mohns_rho.items()}
        error = self.assessment_error
        if error:
            found |= {f"assessment_{name}": value for name, value in error._asdict().items()}
        return found

    @property
    def warnings(self) -> tuple[Note, ...]:
        failed = [str(number) for number, converged in enumerate(self.peels_converged, 1) if not converged]
        if not failed:
            return ()
        wording = "Retrospective peels that did not converge, and are left out of rho: {peels}."
        return (warning("peels_not_converged", wording, peels=", ".join(failed), count=len(failed)),)
