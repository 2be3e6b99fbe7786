"""`ins-error budget`: how errors grow, which sources cause them, and what IMU a limit needs."""

from __future__ import annotations

import argparse

from ins_error_node.cli import analyses, options
from ins_error_node.common.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    analyses.add_trajectory(parser)
    parser.add_argument(
        "--phase",
        metavar="SECONDS[:AID,...]",
        action="append",
        help="one phase of operation; repeat it for the next. By default 120:gnss, then 60. "
        f"The aids: {analyses.AIDS_HELP}",
    )
    parser.add_argument(
        "--within",
        metavar="METRES",
        type=float,
        help="find the IMU figures that end the last phase within this horizontal RMS error",
    )
    analyses.add_start(parser)
    options.add_parameters(parser)
    analyses.add_outputs(parser)


def main(arguments: argparse.Namespace) -> int:
    from ins_error_node.analysis.budget import USUAL_PHASES, error_budget

    analyses.check_picture(arguments)
    phases = [_phase(text) for text in arguments.phase] if arguments.phase else USUAL_PHASES
    trajectory, parameters = analyses.trajectory_of(arguments)
    budget = error_budget(
        trajectory, parameters, phases, start=arguments.start, within=arguments.within
    )
    analyses.deliver(budget, arguments)
    for warning in budget.warnings:
        options.warn(warning)
    return 0


def _phase(text: str) -> tuple[float, str]:
    seconds, _, aids = text.partition(":")
    try:
        return float(seconds), aids
    except ValueError:
        raise InputError(
            f"--phase {text}: does not begin with seconds; write 60, or 60:gnss"
        ) from None
