"""What the commands share: options, guarded outputs, progress and messages."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ins_error_node.common.errors import InputError

if TYPE_CHECKING:  # all of these load numpy, which `--help` must not wait for
    from ins_error_node.parameters import Parameters
    from ins_error_node.recordings import Recording
    from ins_error_node.sensors.samples import Item, Stream

SIGNALLED = 128  # plus the signal's number is the exit status, as shells report it


def add_input(parser: argparse.ArgumentParser) -> None:
    """The recording's paths, as `arguments.input`."""
    parser.add_argument(
        "input",
        metavar="INPUT",
        type=Path,
        nargs="+",
        help="a bag, a CSV folder or file, a phone's export, or an NMEA, UBX or RTKLIB log; "
        "several are merged by their stamps",
    )


def add_parameters(parser: argparse.ArgumentParser, model: bool = True) -> None:
    """--config, --set and --model, which `parameters_of` reads."""
    parser.add_argument(
        "--config",
        metavar="FILE.yaml",
        type=Path,
        action="append",
        default=[],
        help="a ROS parameter file; of several, the later ones win",
    )
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="one parameter, which overrules the files; the value is YAML",
    )
    if model:
        parser.add_argument("--model", metavar="NAME", help="the error model; `models` lists them")


def add_output(parser: argparse.ArgumentParser, *names: str, **settings: Any) -> None:
    """A path to write, and --force. It is checked against every other `Path` argument."""
    outputs = parser.get_default("outputs")
    if outputs is None:
        parser.set_defaults(outputs=(outputs := []))
        parser.add_argument("--force", action="store_true", help="replace outputs that exist")
    outputs.append(parser.add_argument(*names, type=Path, **settings).dest)


def check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse, before any work is done, an output that would destroy something."""
    names = getattr(arguments, "outputs", [])
    paths = [
        (name, path)
        for name, value in vars(arguments).items()
        for path in (value if isinstance(value, list) else [value])
        if isinstance(path, Path)
    ]
    outputs = [path for name, path in paths if name in names]
    inputs = [path for name, path in paths if name not in names]
    if not outputs:
        return
    from ins_error_node.recordings.output import check_output

    real_paths = [os.path.realpath(output) for output in outputs]
    for output, real_path in zip(outputs, real_paths, strict=True):
        if real_paths.count(real_path) > 1 and real_path != os.devnull:
            raise InputError(f"{output}: is given for two outputs; give each its own name")
        check_output(output, inputs, arguments.force)


def parameters_of(arguments: argparse.Namespace) -> Parameters:
    from ins_error_node.parameters.files import load_parameters

    parameters = load_parameters(arguments.config, arguments.set)
    model = getattr(arguments, "model", None)
    return parameters if model is None else parameters.updated({"model": model})


def recording_of(arguments: argparse.Namespace, quiet: bool = False) -> Recording:
    """Open the input with the parameters, and state the choices that were made."""
    from ins_error_node.recordings import open_recording
    from ins_error_node.recordings.output import check_output

    recording = open_recording(arguments.input, parameters_of(arguments))
    for name in getattr(arguments, "outputs", []):  # only now are a folder's inputs known
        value = getattr(arguments, name)
        for output in filter(None, value if isinstance(value, list) else [value]):
            check_output(output, recording.files, force=True)
    taken = "; ".join(f"{name}: {entry}" for name, entry in recording.columns.items())
    for note in (
        [] if quiet else [f"columns.* are taken as {taken}"] * bool(taken) + recording.notes
    ):
        tell(f"note: {note}")
    return recording


def read_once(
    recording: Recording, description: str, stream: Stream | None = None
) -> Iterator[Item]:
    """The recording's stream, or this one of it, under a progress bar; and then its warnings."""
    yield from with_progress(recording, description, stream or recording.stream())
    warn_of_damage(recording)


def with_progress(recording: Recording, description: str, stream: Stream) -> Iterator[Item]:
    from ins_error_node.recordings.streams.progress import progress_bar

    with progress_bar(description) as show:
        for item in stream:
            yield item
            show(recording.progress)


def warn_of_damage(recording: Recording) -> None:
    for warning in recording.warnings:
        warn(warning)


def check_new_recording(output: Path) -> None:
    if output.suffix.lower() in (".bag", ".db3", ".csv"):
        raise InputError(f"{output}: cannot be written; name a new folder, or a .mcap file")


def warn(message: str) -> None:
    tell(f"warning: {message}")


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def printable(text: str) -> str:
    """Without the control characters that the names in a file may hold."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
