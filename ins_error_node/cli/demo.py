"""`demo`: a simulated drive with a GNSS outage, through the real node over DDS."""

from __future__ import annotations

import argparse
import math
import signal
from pathlib import Path
from typing import TYPE_CHECKING

from ins_error_node.cli import options
from ins_error_node.ros import require_ros

if TYPE_CHECKING:
    from ins_error_node.analysis.scoring import Errors
    from ins_error_node.estimation.output.results import Solution
    from ins_error_node.parameters import Parameters
    from ins_error_node.simulation import Simulation

DURATION = 120.0
SETTLED = 30.0  # s; the car has found its heading well before
OUTAGE = (60.0, 90.0)
DEFAULTS = {"vehicle": "car", "output.rate": 25.0}
INPUTS, OUTPUTS, PICTURE, REPORT = "demo_inputs", "demo_outputs", "demo.png", "demo.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        metavar="FOLDER",
        type=Path,
        default=Path("demo"),
        help="for the two bags, the plot and the report (default demo); "
        "those of an earlier demo are replaced",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the heading and the errors")
    options.add_parameters(parser)


def main(arguments: argparse.Namespace) -> int:
    require_ros()
    from ins_error_node.analysis.scoring import errors_against
    from ins_error_node.parameters import Parameters
    from ins_error_node.recordings.bags.writer import write_bag
    from ins_error_node.ros.replay.answers import recorded_solution
    from ins_error_node.simulation import simulate

    folder = arguments.out
    parameters = Parameters({**DEFAULTS, **options.parameters_of(arguments).given})
    drive = simulate("car", DURATION, seed=arguments.seed, outages=[OUTAGE])
    folder.mkdir(parents=True, exist_ok=True)
    write_bag(folder / INPUTS, drive.stream(), drive.truth)
    options.tell(
        f"playing {DURATION:.0f} s of a car with a consumer IMU and 1 m fixes to the node"
    )
    if not _play(folder, parameters):
        return options.SIGNALLED + signal.SIGINT
    solution = recorded_solution(folder / OUTPUTS, parameters["map.yaw"])
    print(f"{len(solution)} odometry messages, from no initial heading and no tuning")
    _print_errors(errors_against(solution, drive.truth))
    _draw(folder, drive, parameters, solution)
    print(f"plot: {folder / PICTURE}\nreport: {folder / REPORT}")
    return 0


def _play(folder: Path, parameters: Parameters) -> bool:
    from ins_error_node.recordings import open_recording
    from ins_error_node.ros.replay.playback import Playback
    from ins_error_node.ros.replay.trial import LOSSLESS, keep_dds_private, node_process

    namespace, recording = keep_dds_private(), open_recording(folder / INPUTS, parameters)
    with node_process(namespace, {**parameters.given, **LOSSLESS}):
        playback = Playback(rate=math.inf, namespace=namespace, record=folder / OUTPUTS)
        return playback.run(recording, parameters, options.warn)


def _print_errors(errors: Errors) -> None:
    start, end = OUTAGE
    spans = {
        "with fixes": errors.between(SETTLED, start),
        f"{end - start:.0f} s without": errors.between(start, end),
        "with fixes again": errors.after(end + 5.0),
    }
    print(f"{'':18}{'horizontal error':^22}{'yaw error':>10}{'error / sigma':>15}")
    print(f"{'':18}{'RMS':>9}{'worst':>10}{'RMS':>13}")
    for name, span in spans.items():
        position = f"{span.rms('e', 'n'):7.2f} m{span.worst('e', 'n'):8.2f} m"
        print(f"{name:18}{position}{span.rms('yaw'):12.2f}°{span.in_sigmas('e', 'n'):15.2f}")


def _draw(folder: Path, drive: Simulation, parameters: Parameters, solution: Solution) -> None:
    from ins_error_node.checks.recording import RecordingChecks
    from ins_error_node.estimation.offline.batch import solve
    from ins_error_node.report.figures import write_picture
    from ins_error_node.report.page import write_report
    from ins_error_node.report.trace import Trace

    trace, checks = Trace(parameters, drive.truth), RecordingChecks(parameters)
    trace.add_rows(solution)
    run = solve(
        checks.watching(trace.watching(drive.stream())), parameters, on_step=trace.add_step
    )
    run.table()
    note = (
        "The track and the errors are the node's odometry. "
        "The learned figures and the innovations are from the same drive, filtered offline."
    )
    write_picture(folder / PICTURE, trace)
    write_report(folder / REPORT, "demo", trace, run.navigator.status(), checks.result(), [note])
