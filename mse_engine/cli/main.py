"""Management strategy evaluation for fisheries.

Usage: mse COMMAND [KEY=VALUE ...]

Commands:
  run        simulate a stock under harvest rules
  import     read a stock's data files into one tidy table
  fit        fit an assessment model, and make a stock from it
  refpts     find the ICES reference points
  tune       find the best rule within a risk limit
  advice     give next year's TAC and catch options
  replay     compare rules without chance, on given recruitment and biology
  report     rebuild a report, or compare several runs
  list       show the stocks, rules and experiments
  benchmark  measure this machine

`mse COMMAND --help` has examples. Start with `mse run`.
"""

import ast
import gc
import importlib
import sys
from collections.abc import Sequence
from pathlib import Path

from mse_engine.cli import cache, plugins, process
from mse_engine.errors import InputError, suggestion

COMMANDS = ("run", "import", "fit", "refpts", "tune", "advice", "replay", "report", "list", "benchmark")
HELP = ("-h", "--help")


def _dispatch(arguments: list[str]) -> None:
    if not arguments or arguments[0] in (*HELP, "help"):
        print(__doc__)
        return
    command, *rest = arguments
    if command == "--version":
        from importlib.metadata import version

        print(version("mse-engine"))
        return
    if command not in COMMANDS:
        raise InputError(f"There is no command '{command}'. {suggestion(command, COMMANDS)}")
    module = f"{command}{'_' * (command in ('import', 'list'))}"
    if any(flag in rest for flag in HELP):
        # Importing it would import JAX.
        print(ast.get_docstring(ast.parse(Path(__file__).with_name(f"{module}.py").read_text("utf-8")), clean=False))
        return
    run = importlib.import_module(f"{__package__}.{module}").main
    # Importing JAX would double the time that reading files takes.
    if command != "import":
        process.tune_jax()
        cache.enable()
    run(plugins.load(rest))


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        _dispatch(list(sys.argv[1:] if arguments is None else arguments))
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 1
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"Error: {place}{error.strerror or error}. Mend that, and repeat the command.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    return 0


def command() -> int:
    """`main` as a process of its own."""
    process.tune()
    status = main()
    # Python would otherwise look through all of JAX for garbage on its way out.
    gc.freeze()
    return status
