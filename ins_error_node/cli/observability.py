"""`ins-error observability`: which errors a manoeuvre reveals."""

from __future__ import annotations

import argparse

from ins_error_node.cli import analyses, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    analyses.add_trajectory(parser)
    parser.add_argument(
        "--aids", metavar="AID,...", default="gnss", help=f"of {analyses.AIDS_HELP}; default gnss"
    )
    parser.add_argument(
        "--duration", metavar="SECONDS", type=float, default=60.0, help="of the motion; default 60"
    )
    analyses.add_start(parser)
    options.add_parameters(parser)
    analyses.add_outputs(parser)


def main(arguments: argparse.Namespace) -> int:
    from ins_error_node.analysis.observability import observability

    analyses.check_picture(arguments)
    trajectory, parameters = analyses.trajectory_of(arguments)
    result = observability(
        trajectory, parameters, arguments.aids, duration=arguments.duration, start=arguments.start
    )
    analyses.deliver(result, arguments)
    return 0
