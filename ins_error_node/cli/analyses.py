"""What the analysis commands share: the trajectory, and a result as text, CSV and picture."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ins_error_node.cli import options
from ins_error_node.common.errors import InputError

if TYPE_CHECKING:
    from ins_error_node.analysis.route import Trajectory
    from ins_error_node.parameters import Parameters

AIDS_HELP = "gnss, gnss_position, gnss_velocity, standstill, no_slip, wheel, barometer, heading"
_PICTURES = (".png", ".svg", ".pdf")


def add_trajectory(parser: argparse.ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "input", metavar="INPUT", type=Path, nargs="?", help="a recording, instead of a scenario"
    )
    either.add_argument(
        "--scenario",
        metavar="NAME",
        default="car",
        help="rest, straight, car (the default), multirotor or aircraft",
    )


def add_start(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--start", metavar="SECONDS", type=float, default=0.0, help="skip this much of the motion"
    )


def trajectory_of(arguments: argparse.Namespace) -> tuple[Trajectory, Parameters]:
    if arguments.input is None:
        return arguments.scenario, options.parameters_of(arguments)
    recording = options.recording_of(arguments)
    return recording, recording.parameters


def add_outputs(parser: argparse.ArgumentParser) -> None:
    options.add_output(parser, "--out", metavar="FILE.csv", help="the figures in full")
    options.add_output(parser, "--plot", metavar="FILE.png", help="a picture: .png, .svg or .pdf")


def check_picture(arguments: argparse.Namespace) -> None:
    if arguments.plot and arguments.plot.suffix.lower() not in _PICTURES:
        raise InputError(
            f"{arguments.plot}: is no picture's name; end it in {', '.join(_PICTURES)}"
        )


def deliver(result: Any, arguments: argparse.Namespace) -> None:
    print(result)
    if arguments.out:
        result.table().write_csv(arguments.out)
    if arguments.plot:
        from ins_error_node.analysis.plots import save_picture

        save_picture(result, arguments.plot)
