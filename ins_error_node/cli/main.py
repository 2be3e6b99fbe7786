"""Chooses the command, guards its outputs, and turns bad input into exit status 2."""

from __future__ import annotations

import argparse
import atexit
import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from ins_error_node import __version__
from ins_error_node.cli import options
from ins_error_node.cli.signals import Signals
from ins_error_node.common.atomic_write import discard_drafts
from ins_error_node.common.errors import BAD_INPUT, InputError

# Each has a module of its name, with `add_arguments(parser)` and `main(arguments) -> int`.
COMMANDS = {
    "check": "find wiring, unit, axis and clock faults in a recording",
    "run": "filter a recording",
    "convert": "turn a CSV folder into a ROS 2 bag, or any other input into a CSV folder",
    "migrate": "turn robot_localization's parameter files into ours",
    "evaluate": "measure a solution against truth, or by withholding fixes",
    "simulate": "make a recording with known truth",
    "models": "list the error models",
    "budget": "predict how errors grow, and which sensor terms cause them",
    "observability": "tell which errors a manoeuvre reveals",
    "compare": "run models and simplifications side by side",
    "allan": "find an IMU's noise figures from a recording at rest",
    "compile": "compile for speed now, and not beside the first runs (needs numba)",
    "play": "publish a recording to the node (needs ROS)",
    "demo": "simulate a drive and play it through the node (needs ROS)",
}
_ALLOCATIONS_A_COLLECTION = 100_000
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: error: {message}; see '{self.prog} --help'\n")


def main(words: Sequence[str] | None = None) -> int:
    """Run the command in `words`, or in the program's arguments, and return the exit status."""
    signals = Signals()
    try:
        if words is None:
            signals.listen()
            _prepare_process()
            words = sys.argv[1:]
        return _run(_parser(words[0] if words else "").parse_args(words))
    except BaseException as error:  # a library may have made an error of its own of the signal
        if not (signals.received or isinstance(error, KeyboardInterrupt)):
            raise
        discard_drafts()
        number = signals.received or signal.SIGINT
        if number == signal.SIGINT:
            options.tell("interrupted")
        return options.SIGNALLED + number


def _run(arguments: argparse.Namespace) -> int:
    try:
        options.check_outputs(arguments)
        status = import_module(f"{__package__}.{arguments.command}").main(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return options.SIGNALLED + signal.SIGPIPE
    except (InputError, OSError) as error:
        options.tell(f"ins-error {arguments.command}: error: {error}")
        return BAD_INPUT
    return status


def _prepare_process() -> None:
    for variable in _BLAS_THREADS:  # on matrices this small, threads only wait for each other
        os.environ.setdefault(variable, "1")
    # Samples are many small tuples without cycles, not worth searching for garbage so often.
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    atexit.register(gc.freeze)  # nor is numba's heap at exit, which takes half a second
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # an ASCII terminal lacks ° and ²


def _parser(chosen: str) -> argparse.ArgumentParser:
    """Only the chosen command is imported, which keeps `--help` instant."""
    parser = _Parser(prog="ins-error", description="GNSS/INS navigation on recordings.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, job in COMMANDS.items():
        command = commands.add_parser(name, help=job, description=f"{job[0].upper()}{job[1:]}.")
        if name == chosen:
            import_module(f"{__package__}.{name}").add_arguments(command)
    return parser
