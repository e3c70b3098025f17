"""Simulate a stock under harvest rules, and sum up yield, stability and risk.

Usage: mse run [-m] [KEY=VALUE ...] [out=DIR]

Examples:
  mse run                                             the default study
  mse run experiment=nea_haddock_rules replicates=5000 seed=1
  mse run -m stock=nea_haddock rule=f_based rule.target='range(0.1,0.6,0.01)' rule.btrigger=50e3,80e3,110e3
  mse run stock=my_fit/stock.yaml rule=harvest_rate years=50
  mse run config=results/earlier/config.yaml          the same numbers again

Settings:
  stock, rule, assessment, implementation   a name from `mse list`, or a YAML file; change one with rule.target=0.3
  data                                      files that hold an assessment, in place of a stock
  experiment, config                        a shipped study, or a study file; choose from it with scenario= and rule=
  replicates=1000 (or auto)  years=100  seed=0  precision=float32  windows.long=[21,100]
  criterion=prob1|prob2|prob3  risk_limit=0.05  keep_replicates=3 (or all)
  out=DIR  overwrite=false  report=true  dry_run=false
  cluster=local|slurm|pbs  cluster.workers=N  cluster.address=tcp://HOST:PORT
  -m             sweep over lists and ranges
  --plugin FILE  load rules of your own from a Python file

An interrupted run carries on when its command is repeated with the same out=DIR.
"""

import contextlib
import functools
import hashlib
import inspect
import marshal
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax

from mse_engine.cli import console, workers
from mse_engine.cli.command import Finished, in_python, in_terminal, reported_folder
from mse_engine.cli.grid import grid, resolved
from mse_engine.cli.overrides import Overrides, parse
from mse_engine.cli.run_table import show_summary
from mse_engine.cli.study import compose
from mse_engine.cli.study_file import Study
from mse_engine.data.documents import write_document
from mse_engine.management.wrapping import users_rules
from mse_engine.output.checkpoints import Checkpoints
from mse_engine.output.folder import Folder, Output
from mse_engine.output.netcdf import writing
from mse_engine.output.results import Results
from mse_engine.output.summary import Summary
from mse_engine.simulation.cluster import Cluster, connect, sweep_on
from mse_engine.simulation.point import Point
from mse_engine.simulation.sweep import sweep
from mse_engine.versions import versions

FILES = ("summary.csv", "results.nc", "config.yaml", "config.draws*.csv")


@dataclass(frozen=True)
class Where:
    cluster: Cluster | None = None


@dataclass(frozen=True)
class Rehearsal:
    dry_run: bool = False


def _fingerprint(staging: Path, points: Sequence[Point]) -> str:
    """Of all that decides the numbers: the configuration, the libraries, and the code of users' own rules."""
    digest = hashlib.sha256(repr(versions()).encode())
    for file in sorted(staging.iterdir()):
        digest.update(file.read_bytes())
    for cls in users_rules(point.stages.rule for point in points):
        try:
            digest.update(Path(inspect.getfile(cls)).read_bytes())
        except (OSError, TypeError):
            # A rule from a notebook has no file.
            digest.update(marshal.dumps(inspect.unwrap(cls.step).__code__))
    return digest.hexdigest()[:16]


def _simulate(points: Sequence[Point], checkpoints: Checkpoints, cluster: Cluster | None) -> None:
    def unfinished() -> list[int]:
        return sorted(set(range(len(points))).difference(*(indices.tolist() for indices, _ in checkpoints.index())))

    def run_on(sweeper: Callable[..., Any], indices: list[int]) -> None:
        with contextlib.closing(sweeper([points[index] for index in indices], progress=advance)) as results:
            checkpoints.save((indices[place], result) for place, result in results)

    left = unfinished()
    if done := len(points) - len(left):
        print(f"Carrying on: {done:,} of {len(points):,} points are done.", flush=True)
    with (
        connect(cluster) if cluster and left else contextlib.nullcontext() as client,
        console.progress("Simulating", len(points), done) as advance,
    ):
        if client:
            run_on(functools.partial(sweep_on, client), left)
        elif count := workers.count([points[index] for index in left]):
            run_on(functools.partial(workers.sweep_on_workers, workers=count), left)
        run_on(sweep, unfinished())


def _write(points: Sequence[Point], checkpoints: Checkpoints, folder: Folder) -> Summary:
    layouts = list({layout for _, layout in checkpoints.index()})
    summary = Summary(points, layouts)
    device = jax.local_devices()[0].device_kind
    with writing(folder.staging / "results.nc", points, layouts, device) as writer:
        for chunk in checkpoints.chunks():
            writer.add(chunk)
            summary.add(chunk.indices, chunk.result.layout, chunk.result.summary)
    summary.write(folder.staging / "summary.csv")
    return summary


def _prepare(overrides: Overrides) -> tuple[Study, list[Point], Cluster | None]:
    if isinstance(overrides.settings.get("cluster"), str):
        overrides.settings["cluster.kind"] = overrides.settings.pop("cluster")
    cluster = overrides.take(Where).cluster
    study = compose(overrides, or_default=True)
    return study, grid(study), cluster


def _run(overrides: Overrides, output: Output) -> Finished:
    study, points, cluster = _prepare(overrides)
    with reported_folder(output, "run", FILES) as folder:
        write_document(folder.staging / "config.yaml", resolved(study), "Run this again with: mse run config=FILE")
        checkpoints = Checkpoints(folder.saved, _fingerprint(folder.staging, points), output.overwrite)
        _simulate(points, checkpoints, cluster)
        summary = _write(points, checkpoints, folder)
    return Finished(folder.path, lambda: show_summary(summary))


def run(*overrides: str, **settings: Any) -> Results:
    """What `mse run` does. Overrides are as on the command line, and keywords take Python values.

    `sweep` maps keys to lists of values. Without `out`, the files are temporary and there is no report.
    """
    return in_python(_run, overrides, settings)


def main(arguments: Sequence[str]) -> None:
    overrides = parse(arguments)
    if overrides.take(Rehearsal).dry_run:
        from mse_engine.cli.dry_run import describe

        overrides.take(Output)
        describe(*_prepare(overrides)[1:])
    else:
        in_terminal(_run, overrides)
