"""Per-recruit reference points, from the same loop with recruitment held constant."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mse_engine.analysis.finding import Finding, finding
from mse_engine.analysis.reference_points.curves import crossing
from mse_engine.analysis.reference_points.scan import Estimate, Scan
from mse_engine.analysis.variants import at_constant_rate, with_recruitment, without_error
from mse_engine.simulation.point import Point
from mse_engine.stock.recruitment.averaged import AveragedRecruitment
from mse_engine.stock.recruitment.curves import LognormalRecruitment, Recruitment

# Only biology and selection vary between replicates. The usual number keeps the compiled loop of the other runs.
MOST_REPLICATES = 1000
NEARLY_UNFISHED = 1e-5
# Tonnes. A hockey stick with its break here is level for any stock that has recruits.
TINY_BREAK = 1e-20


def _constant(own: Recruitment, recruits: float) -> Recruitment:
    """In the kind and shapes of the stock's own recruitment where it can be, which saves compiling again."""
    if isinstance(own, LognormalRecruitment) and own.curve == "hockey_stick":
        values = {"rmax": recruits, "ssb_break": TINY_BREAK, "sd": 0, "ceiling": np.inf}
        arrays: dict[str, Any] = {name: np.full(getattr(own, name).shape, float(x)) for name, x in values.items()}
        return replace(own, **arrays)
    values = {"rmax": recruits, "ssb_break": 1, "constant": 1}
    names = [field.name for field in fields(AveragedRecruitment)]
    shapes = {name: getattr(own, name).shape if isinstance(own, AveragedRecruitment) else 1 for name in names}
    return AveragedRecruitment(**{name: np.full(shapes[name], float(values.get(name, 0))) for name in names})


class PerRecruit:
    """`recruits` is the constant recruitment, which matters only where growth or mortality depends on density."""

    def __init__(self, point: Point, limit: float, recruits: float) -> None:
        self.recruits = max(recruits, 1e-3)
        self.scan = None
        if isinstance(own := getattr(point.stages.model, "recruitment", None), Recruitment):
            settings = replace(point.settings, replicates=min(point.settings.first_replicates, MOST_REPLICATES))
            point = with_recruitment(replace(point, settings=settings), _constant(own, self.recruits))
            self.scan = Scan(without_error(at_constant_rate(point)), limit).start()
            self.scan.add([NEARLY_UNFISHED])

    def findings(self, ssb_shares: Sequence[float]) -> Iterator[Finding]:
        names = {f"fspr{100 * share:g}": share for share in ssb_shares}
        if (scan := self.scan) is None:
            for name in ("f01", "fmax", *names):
                yield finding(name, None, "Does not exist: this stock has no single recruitment to hold constant.")
            return

        def slope() -> Estimate:
            return np.gradient(scan.curve("landings_mean"), scan.targets, axis=1)

        def spawners() -> Estimate:
            return scan.curve("ssb_mean") / np.maximum(scan.curve("ssb_mean")[:, :1], 1e-30)

        def point(name: str, target: Estimate | None, basis: str, reason: str) -> Finding:
            if target is None:
                return finding(name, None, f"Does not exist: {reason} up to an F of {scan.limit:g}.")
            return finding(name, target, f"The F at which {basis}, with constant recruitment and no error.")

        f01 = crossing(scan, lambda: 0.1 * slope()[:, :1] - slope())
        basis = "landings per recruit rise a tenth as steeply as without fishing"
        yield point("f01", f01, basis, "landings per recruit do not level off")
        # On a level curve, rounding alone must not make a peak.
        fmax = crossing(scan, lambda: -slope())
        if fmax is not None:
            while (landings := scan.curve("landings_mean")[0])[-1] > 0.999 * landings.max() and scan.widen():
                pass
            fmax = fmax if landings[-1] <= 0.999 * landings.max() else None
        yield point("fmax", fmax, "landings per recruit are highest", "landings per recruit rise or stay level")
        for name, share in names.items():
            target = crossing(scan, lambda share=share: share - spawners())  # type: ignore[misc]
            level = f"{100 * share:g}% of its unfished level"
            yield point(name, target, f"SSB per recruit is {level}", f"SSB per recruit stays above {level}")

    def rows(self) -> list[dict[str, float]]:
        """In kilograms."""
        return [
            {
                "f": row["target"],
                "yield_per_recruit": row["landings_mean"] / self.recruits,
                "ssb_per_recruit": row["ssb_mean"] / self.recruits,
            }
            for row in (self.scan.rows() if self.scan else ())
        ]
