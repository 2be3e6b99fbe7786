"""`ins-error run`: filter a recording."""

from __future__ import annotations

import argparse

from ins_error_node.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    options.add_output(parser, "--out", metavar="FILE.csv", required=True, help="the solution")
    options.add_parameters(parser)
    parser.add_argument("--smooth", action="store_true", help="add a backward pass")


def main(arguments: argparse.Namespace) -> int:
    from ins_error_node.estimation.batch import solve
    from ins_error_node.recordings.solutions import write_solution

    recording = options.recording_of(arguments)
    stream = options.stream_with_progress(recording, "filtering")
    write_solution(arguments.out, solve(stream, recording.parameters, arguments.smooth))
    return 0
