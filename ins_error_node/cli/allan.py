"""`ins-error allan`: an IMU's noise figures, from a recording at rest."""

from __future__ import annotations

import argparse

from ins_error_node.cli import analyses, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    options.add_parameters(parser, model=False)
    analyses.add_outputs(parser)


def main(arguments: argparse.Namespace) -> int:
    from ins_error_node.analysis.allan import allan_deviation

    analyses.check_picture(arguments)
    recording = options.recording_of(arguments)
    result = allan_deviation(recording)
    analyses.deliver(result, arguments)
    options.warn_of_damage(recording)

    print("\nFor a parameter file:\n\n/**:\n  ros__parameters:\n    imu:")
    for name, value in result.parameters.items():
        print(f"      {name.removeprefix('imu.')}: {value:.2e}")
    for sensor in ("gyro", "accel"):
        if f"imu.{sensor}_bias_walk" not in result.parameters:
            options.tell(
                f"note: too short to show imu.{sensor}_bias_walk; record for hours to see it"
            )
    return 0
