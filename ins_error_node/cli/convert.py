"""`ins-error convert`: a CSV folder to a ROS 2 bag, or any other input to a CSV folder."""

from __future__ import annotations

import argparse

from ins_error_node.cli import options

_OF_THE_INPUT = ("topics.", "columns.")  # parameters that mean nothing to the CSV folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    options.add_output(
        parser, "output", metavar="OUTPUT", help="the new folder, or a single .mcap file"
    )
    options.add_parameters(parser, model=False)


def main(arguments: argparse.Namespace) -> int:
    from ins_error_node.recordings.csv.folder import write_folder
    from ins_error_node.recordings.output import PARAMETER_FILE

    output = arguments.output
    options.check_new_recording(output)
    recording = options.recording_of(arguments)
    stream = options.read_once(recording, "converting")
    is_csv_folder = any(file.name.lower() == "imu.csv" for file in recording.files)
    if (is_csv_folder and recording.path.is_dir()) or output.suffix == ".mcap":
        from ins_error_node.recordings.bags.writer import write_bag

        write_bag(output, stream, recording.truth(), recording.parameters)
        print(f"{output}: a ROS 2 bag with {', '.join(recording.sources)}")
        return 0
    given = recording.parameters.given
    kept = {name: value for name, value in given.items() if not name.startswith(_OF_THE_INPUT)}
    write_folder(output, stream, recording.truth(), kept)
    print(f"{output}: a CSV folder with {', '.join(recording.sources)}")
    if kept:
        print(f"run it with --config {output / PARAMETER_FILE}, which has the input's parameters")
    return 0
