"""`mse run dry_run=true`: what a run would take, with nothing written."""

from mse_engine.api.run import prepare
from mse_engine.core.notes import Note, fact
from mse_engine.output.folder import Output
from mse_engine.simulation.estimate import BASE_BYTES, estimate
from mse_engine.simulation.execution import workers
from mse_engine.simulation.execution.cluster import job_script
from mse_engine.study.overrides import Overrides


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def execute(overrides: Overrides) -> list[Note]:
    overrides.take(Output)
    _, points, cluster = prepare(overrides)
    cost = estimate(points)
    gigabytes = (cost.memory_bytes + workers.count(points) * BASE_BYTES) / 1e9
    megabytes = max(cost.disk_bytes / 1e6, 1)
    seconds = cost.compile_seconds + cost.run_seconds
    size = "Grid points: {points:,}, in {programs} compiled program" + ("s" if cost.programs > 1 else "")
    disk = "Disk: about {megabytes:,.0f} MB of results, and as much again while it runs"
    time = "Expected time: about {duration} on this machine, from a sample"
    notes = [
        fact("grid_size", size, points=len(points), programs=cost.programs),
        fact("stock_years", "Stock-years: {stock_years:,}", stock_years=cost.stock_years),
        fact("memory", "Memory: about {gigabytes:.1f} GB", gigabytes=gigabytes),
        fact("disk", disk, megabytes=megabytes),
        fact("time", time, seconds=seconds, duration=_duration(seconds)),
    ]
    settings = points[0].settings
    if settings.most_replicates > settings.first_replicates:
        wording = "That is for {first:,} replicates. A point that stays too close to call gets up to {most:,}."
        notes.append(
            fact("growing_replicates", wording, first=settings.first_replicates, most=settings.most_replicates)
        )
    if cluster and cluster.on_queue:
        wording = "\nEach of {jobs} jobs would run:\n{script}"
        notes.append(fact("job_script", wording, jobs=cluster.workers or 1, script=job_script(cluster)))
    return notes
