"""`ins-error compare`: models and simplifications side by side."""

from __future__ import annotations

import argparse

from ins_error_node.cli import analyses, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    analyses.add_trajectory(parser)
    parser.add_argument(
        "--models",
        metavar="MODEL[+SIMPLIFICATION],...",
        help="such as phi,phi+spherical_earth+euler,invariant; by default every model",
    )
    parser.add_argument(
        "--withhold",
        metavar="SECONDS",
        type=float,
        default=30.0,
        help="hide the fixes for this long at a time; default 30",
    )
    parser.add_argument(
        "--unaided",
        metavar="SECONDS",
        type=float,
        default=60.0,
        help="the length of the free inertial run whose drift is predicted; default 60",
    )
    options.add_parameters(parser, model=False)
    analyses.add_outputs(parser)


def main(arguments: argparse.Namespace) -> int:
    from ins_error_node.analysis.comparison import compare_models
    from ins_error_node.models import MODELS
    from ins_error_node.recordings.streams.progress import progress_bar

    analyses.check_picture(arguments)
    trajectory, parameters = analyses.trajectory_of(arguments)
    with progress_bar("comparing") as show:
        comparison = compare_models(
            trajectory,
            parameters,
            arguments.models.split(",") if arguments.models else MODELS,
            outage=arguments.withhold,
            unaided=arguments.unaided,
            progress=show,
        )
    analyses.deliver(comparison, arguments)
    return 0
