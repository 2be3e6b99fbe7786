"""`play`: publish a recording's sensor topics to a running node."""

from __future__ import annotations

import argparse
import math
import signal

from ins_error_node.cli import options
from ins_error_node.common.errors import InputError
from ins_error_node.ros import require_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    options.add_parameters(parser, model=False)
    parser.add_argument(
        "--rate",
        type=float,
        default=1.0,
        help="times real time (default 1); 0 is as fast as the node answers",
    )
    parser.add_argument("--clock", action="store_true", help="publish the bag's time on /clock")
    parser.add_argument("--namespace", default="", help="the node's namespace")
    parser.add_argument(
        "--remap", metavar="FROM:=TO", action="append", default=[], help="as the node's own"
    )
    parser.add_argument(
        "--wait",
        metavar="SECONDS",
        type=float,
        default=60.0,
        help="how long to wait for the node to subscribe (default 60)",
    )
    options.add_output(parser, "--record", metavar="BAG", help="save the node's outputs")
    parser.epilog = "Give the node's parameters: they choose the topics, and name them for it."


def main(arguments: argparse.Namespace) -> int:
    for name in ("rate", "wait"):
        if not getattr(arguments, name) >= 0:
            raise InputError(f"--{name} cannot be {getattr(arguments, name)}; give 0 or more")
    require_ros()
    from ins_error_node.ros.replay.playback import Playback

    recording, given = options.recording_of(arguments), options.parameters_of(arguments)
    playback = Playback(
        rate=arguments.rate or math.inf,
        wait=arguments.wait,
        clock=arguments.clock,
        namespace=arguments.namespace,
        record=arguments.record,
        remappings=arguments.remap,
        say=print,
    )
    return 0 if playback.run(recording, given, options.warn) else options.SIGNALLED + signal.SIGINT
