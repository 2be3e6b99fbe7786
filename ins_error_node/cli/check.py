"""`ins-error check`: what a recording holds, what is wrong with it, and how to mend that."""

from __future__ import annotations

import argparse
import shlex
import textwrap

from ins_error_node.cli import options

FAULT_FOUND = 1
_WIDTH = 99


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    options.add_parameters(parser, model=False)
    options.add_output(
        parser,
        "--write-config",
        metavar="FILE.yaml",
        help="write the given parameters, and those that mend what was found",
    )


def main(arguments: argparse.Namespace) -> int:
    from ins_error_node.checks.finding import Finding
    from ins_error_node.checks.recording import RecordingChecks
    from ins_error_node.parameters.files import write_parameters

    recording = options.recording_of(arguments, quiet=True)
    checks = RecordingChecks(recording.parameters, recording.units_are_fixed)
    for item in options.read_once(recording, "checking"):
        checks.add(item)
    checkup = checks.result()
    topics = ", ".join(f"{topic} ({sensor})" for sensor, topic in recording.topics.items())
    for name, entry in recording.columns.items():
        _print(f"{'columns.' + name:23}", entry)
    for subject, fact in ({"topics": topics} | checkup.facts).items():
        if fact:
            _print(f"{subject:15}", fact)
    print()
    choices = [Finding("choice", False, note) for note in recording.notes]
    for finding in checkup.findings + choices:
        _print("FAULT  " if finding.fault else "note   ", finding.text)
        if finding.advice:
            _print("       -> ", finding.advice)
    left = [finding for finding in checkup.faults if not finding.parameters]
    print(_verdict(len(checkup.faults), len(left)))
    if arguments.write_config:
        write_parameters(arguments.write_config, recording.parameters.updated(checkup.mends))
        path = shlex.quote(str(arguments.write_config))
        print(f"Wrote the parameters; use them with --config {path}")
    elif len(left) < len(checkup.faults):
        print("--write-config FILE.yaml writes those parameters.")
    return FAULT_FOUND if checkup.faults else 0


def _verdict(faults: int, beyond_parameters: int) -> str:
    if not faults:
        return "No fault found."
    mended = faults - beyond_parameters
    counts = f"{faults} fault{'s' * (faults > 1)} would spoil the solution"
    return f"{counts}; parameters mend {mended or 'none'}."


def _print(label: str, text: str) -> None:
    printable = "".join(letter if letter.isprintable() else "?" for letter in text)
    room = _WIDTH - len(label)
    lines = textwrap.wrap(printable, room, break_long_words=False, break_on_hyphens=False)
    print(label + f"\n{' ' * len(label)}".join(lines))
