"""`mse run dry_run=true`: what a run would take, with nothing written."""

from collections.abc import Sequence

from mse_engine.cli import workers
from mse_engine.simulation.cluster import Cluster, job_script
from mse_engine.simulation.estimate import BASE_BYTES, estimate
from mse_engine.simulation.point import Point


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def describe(points: Sequence[Point], cluster: Cluster | None) -> None:
    cost, looks = estimate(points), points[0].settings.looks
    print(f"Grid points: {len(points):,}, in {cost.programs} compiled program{'s' * (cost.programs > 1)}")
    print(f"Stock-years: {cost.stock_years:,}")
    print(f"Memory: about {(cost.memory_bytes + workers.count(points) * BASE_BYTES) / 1e9:.1f} GB")
    print(f"Disk: about {max(cost.disk_bytes / 1e6, 1):,.0f} MB of results, and as much again while it runs")
    print(f"Expected time: about {_duration(cost.compile_seconds + cost.run_seconds)} on this machine, from a sample")
    if len(looks) > 1:
        print(f"That is for {looks[0]:,} replicates. A point that stays too close to call gets up to {looks[-1]:,}.")
    if cluster and cluster.on_queue:
        print(f"\nEach of {cluster.workers or 1} jobs would run:\n{job_script(cluster)}")
