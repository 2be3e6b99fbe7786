"""`ins-error evaluate`: errors against the truth, or drift while fixes are withheld."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from ins_error_node.cli import options
from ins_error_node.common.errors import InputError

if TYPE_CHECKING:
    from ins_error_node.analysis.scoring import Errors
    from ins_error_node.recordings import Recording
    from ins_error_node.sensors.samples import Stream

_USUAL_OUTAGE = 30.0  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    way = parser.add_mutually_exclusive_group()
    way.add_argument(
        "--solution",
        metavar="FILE.csv",
        type=Path,
        help="compare this output of `run` with the truth, instead of filtering now",
    )
    way.add_argument(
        "--withhold",
        metavar="SECONDS",
        type=float,
        help=f"hide the fixes for this long at a time; default {_USUAL_OUTAGE:g} without truth",
    )
    parser.add_argument(
        "--span",
        metavar=("FROM", "UNTIL"),
        type=float,
        nargs=2,
        help="the seconds to judge; by default, from when heading is known or the filter settled",
    )
    parser.add_argument("--smooth", action="store_true", help="judge the smoothed solution")
    options.add_parameters(parser)


def main(arguments: argparse.Namespace) -> int:
    if arguments.withhold is not None and not 0 < arguments.withhold < math.inf:
        raise InputError(f"--withhold cannot be {arguments.withhold}; give seconds above zero")
    if arguments.span and not -math.inf < arguments.span[0] < arguments.span[1]:
        raise InputError("--span ends before it starts; give the earlier time first")
    recording = options.recording_of(arguments)
    if arguments.solution or (arguments.withhold is None and "truth" in recording.sources):
        _print_errors(_errors(recording, arguments))
    else:
        _print_drift(recording, arguments)
    return 0


def _errors(recording: Recording, arguments: argparse.Namespace) -> Errors:
    from ins_error_node.analysis.scoring import (
        MOST_TRUTH_ROWS,
        errors_against,
        errors_once_aligned,
    )
    from ins_error_node.estimation.offline.batch import solve
    from ins_error_node.recordings.csv.solutions import read_solution

    truth = recording.truth(MOST_TRUTH_ROWS)
    if truth is None:
        raise InputError(f"{recording.path}: has no truth; use --withhold SECONDS instead")
    if arguments.solution:
        solution = read_solution(arguments.solution)
    else:
        stream = options.read_once(recording, "filtering")
        solution = solve(stream, recording.parameters, smooth=arguments.smooth).table()
    if arguments.span and len(solution):
        span = (solution["t"][0] + seconds for seconds in arguments.span)
        errors = errors_against(solution, truth).between(*span)
    else:
        errors = errors_once_aligned(solution, truth)
    if not len(errors.time):
        raise InputError(
            f"{recording.path}: its truth and the solution share no time; "
            "give the recording's own solution, and a --span within it"
        )
    start, end = errors.time[[0, -1]] - solution["t"][0]
    print(f"Errors against the truth, from {start:.1f} to {end:.1f} s")
    return errors


def _print_errors(errors: Errors) -> None:
    rows = {
        "horizontal, m": ("e", "n"),
        "height, m": ("u",),
        "horizontal velocity, m/s": ("ve", "vn"),
        "climb rate, m/s": ("vu",),
        "roll, degrees": ("roll",),
        "pitch, degrees": ("pitch",),
        "yaw, degrees": ("yaw",),
    }
    print(f"{'':26}{'RMS':>10}{'worst':>10}{'RMS in sigmas':>15}")
    for title, names in rows.items():
        if all(name in errors.error for name in names):
            sizes = f"{errors.rms(*names):10.3f}{errors.worst(*names):10.3f}"
            print(f"{title:26}{sizes}{errors.in_sigmas(*names):15.2f}")


def _print_drift(recording: Recording, arguments: argparse.Namespace) -> None:
    from ins_error_node.analysis.withholding import drift_without_fixes

    def stream() -> Stream:
        return options.with_progress(recording, "withholding fixes", recording.stream())

    outage = arguments.withhold or _USUAL_OUTAGE
    try:
        drift = drift_without_fixes(
            stream, recording.parameters, outage, arguments.span, arguments.smooth
        )
    except InputError as error:
        raise InputError(f"{recording.path}: {error}") from None
    options.warn_of_damage(recording)
    worst = max(each.distance.max() for each in drift.outages)
    count = len(drift.outages)
    print(f"Horizontal drift in {count} outage{'s' * (count > 1)} of {outage:g} s")
    print(f"  largest in each outage    {drift.rms:.2f} m RMS, {worst:.2f} m at worst")
    print(f"  inside the 95 % ellipse   {100 * drift.covered:.0f} % of the withheld fixes")
    print(f"  median chi-square         {drift.misfit:.2f} (1.39 when the sigmas are honest)")
