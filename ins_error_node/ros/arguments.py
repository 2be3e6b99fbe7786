"""Starts rclpy, also with parameter files that its own strict parser refuses."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

import rclpy
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.logging import LoggingSeverity, set_logger_level
from rclpy.signals import SignalHandlerOptions

from ins_error_node.errors import InputError
from ins_error_node.parameters.files import load_parameters, write_parameters

_REFUSALS = (rclpy_implementation.RCLError, rclpy_implementation.UnknownROSArgsError)


def initialize(words: list[str]) -> None:
    """`rclpy.init`. A file with [0, 0.5, 1], or with no ros__parameters, gets a second reading."""
    set_logger_level("rcl", LoggingSeverity.FATAL)  # the exception says it all
    try:
        rclpy.init(args=words, signal_handler_options=SignalHandlerOptions.NO)
    except _REFUSALS:
        with tempfile.TemporaryDirectory() as folder:
            rewritten = _with_plain_files(words, Path(folder))
            try:
                rclpy.init(args=rewritten, signal_handler_options=SignalHandlerOptions.NO)
            except _REFUSALS as error:
                cause = re.sub(r", at \S+:\d+", "", str(error))
                raise InputError(
                    f"{cause}; check the arguments, and write a list's numbers as [1.0, 0.5, 0.0]"
                ) from None
    set_logger_level("rcl", LoggingSeverity.UNSET)


def _with_plain_files(words: list[str], folder: Path) -> list[str]:
    rewritten = list(words)
    for index, word in enumerate(words[:-1]):
        if word == "--params-file":
            parameters = load_parameters(words[index + 1])
            rewritten[index + 1] = str(folder / f"{index}.yaml")
            # rcl cannot read an empty section either.
            write_parameters(rewritten[index + 1], parameters.given or {"autostart": True})
    return rewritten
