"""`ins-error run`: filter a recording."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from ins_error_node.cli import options
from ins_error_node.common.atomic_write import STANDARD_OUTPUT
from ins_error_node.common.errors import InputError

if TYPE_CHECKING:
    from ins_error_node.checks.finding import Checkup
    from ins_error_node.estimation.offline.local_table import LocalSink
    from ins_error_node.estimation.output.results import Solution, Status
    from ins_error_node.recordings import Recording
    from ins_error_node.recordings.read_ahead import ReadAhead
    from ins_error_node.report.trace import Trace
    from ins_error_node.sensors.samples import Item


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    options.add_parameters(parser)
    parser.add_argument(
        "--smooth", action="store_true", help="add a backward pass, so that later fixes count too"
    )
    options.add_output(parser, "--out", metavar="FILE.csv", required=True, help="the solution")
    options.add_output(
        parser, "--local", metavar="FILE.csv", help="the pose in odom, which needs no fix"
    )
    options.add_output(
        parser, "--report", metavar="FILE.html", help="a page of plots; FILE.png for one picture"
    )
    options.add_output(
        parser,
        "--write-config",
        metavar="FILE.yaml",
        help="the parameters, with what was learned, for the next run or for the robot",
    )
    options.add_output(
        parser,
        "--export",
        metavar="FILE",
        action="append",
        default=[],
        help="the trajectory as .geojson, .kml, .tum, or a bag (.mcap, or a folder)",
    )


def main(arguments: argparse.Namespace) -> int:
    from ins_error_node.recordings.csv.solutions import local_writer, solution_writer
    from ins_error_node.recordings.exports import exporter
    from ins_error_node.recordings.read_ahead import ReadAhead
    from ins_error_node.report.trace import TRUTH_ROWS, Trace
    from ins_error_node.sensors import is_used

    recording = options.recording_of(arguments)
    parameters = recording.parameters
    sources = (name for name in ("fix", "fix2", "pose", "pose2") if is_used(name, parameters))
    has_place = parameters["initial.position"] or any(n in recording.sources for n in sources)
    if not has_place and not arguments.local:
        mend = recording.lack or "there is no gnss.csv; add it, or the receiver's log"
        raise InputError(
            f"{recording.path}: no GNSS fix is found: {mend}. For free inertial navigation, set "
            "initial.position, initial.velocity and initial.attitude; for odometry alone, "
            "give --local"
        )
    trace = Trace(parameters, recording.truth(TRUTH_ROWS) if arguments.report else None)
    trace.onboard = recording.onboard
    with ExitStack() as outputs:
        reading = outputs.enter_context(closing(ReadAhead(recording, _checked_stream(recording))))
        exporters = [exporter(path, parameters) for path in arguments.export]
        writers = [*exporters, solution_writer(arguments.out)]
        sinks = [outputs.enter_context(writer) for writer in writers]
        sinks.append(trace.add_rows)
        local = outputs.enter_context(local_writer(arguments.local)) if arguments.local else None
        status, checkup = _filter(recording, reading, arguments, trace, sinks, local)
    if arguments.write_config:
        _write_config(arguments, recording, status)
    if arguments.report and trace.rows.seen:
        _write_report(arguments, recording, trace, status, checkup)
    # Last, since a reader of standard output such as `head` may end the process.
    say = options.tell if arguments.out == STANDARD_OUTPUT else print
    _summarize(trace, status, checkup, say)
    if arguments.write_config:
        from ins_error_node.report.summary import storage

        say("\n".join(["", *storage(status)]))
    return 0


def _checked_stream(recording: Recording) -> Generator[Item, None, Checkup]:
    """The samples, and at the end what the checks found."""
    from ins_error_node.checks.recording import RecordingChecks

    checks = RecordingChecks(recording.parameters, recording.units_are_fixed)
    yield from checks.watching(recording.stream())
    return checks.result()


def _filter(
    recording: Recording,
    reading: ReadAhead[Checkup],
    arguments: argparse.Namespace,
    trace: Trace,
    sinks: Sequence[Callable[[Solution], None]],
    local: LocalSink | None,
) -> tuple[Status, Checkup]:
    """One reading of the recording serves the filter, the checks and the trace."""
    from ins_error_node.estimation.offline.batch import solve

    on_step = trace.add_step if arguments.report else None
    stream = options.read_once(recording, "filtering", reading)
    run = solve(trace.watching(stream), recording.parameters, arguments.smooth, on_step, local)
    for rows in run:
        for sink in sinks:
            sink(rows)
    status, checkup = run.navigator.status(), reading.result
    if not trace.rows.seen and (local is None or not status.learned):
        raise InputError(f"{recording.path}: gives no solution: {_why_not(trace, checkup)}")
    return status, checkup


def _why_not(trace: Trace, checkup: Checkup) -> str:
    if checkup.faults:
        return str(checkup.faults[0])
    cause = "no fix falls among valid IMU samples" if trace.fixes.seen else "no fix has a position"
    if trace.parameters["pose.enabled"]:
        return f"{cause}; `--set map.frame=pose` navigates by the poses alone"
    return f"{cause}; `ins-error check` tells more"


def _summarize(trace: Trace, status: Status, checkup: Checkup, say: Callable[[str], None]) -> None:
    from ins_error_node.report import summary

    for warning in (*checkup.faults, *status.warnings, *summary.losses(status)):
        options.warn(str(warning))
    if trace.rows.seen:
        _, headline, sentences = summary.verdict(trace, status, checkup.findings)
        say("\n".join([headline, *sentences]))
    else:
        say("There is no fix, so only the local track has rows.")
    for table in (summary.aid_table(status), summary.learned_table(status)):
        if table.rows:
            say(f"\n{table}")


def _write_config(arguments: argparse.Namespace, recording: Recording, status: Status) -> None:
    from ins_error_node.estimation.output.learned import as_parameters
    from ins_error_node.parameters.files import write_parameters

    write_parameters(arguments.write_config, as_parameters(status, recording.parameters))


def _write_report(
    arguments: argparse.Namespace,
    recording: Recording,
    trace: Trace,
    status: Status,
    checkup: Checkup,
) -> None:
    from ins_error_node.report.figures import write_picture
    from ins_error_node.report.page import write_report

    if arguments.report.suffix.lower() == ".png":
        write_picture(arguments.report, trace)
        return
    title = recording.path.resolve().name + " (smoothed)" * arguments.smooth
    notes = [*recording.warnings, *recording.notes]
    write_report(arguments.report, title, trace, status, checkup, notes)
