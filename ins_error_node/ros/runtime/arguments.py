"""Starts rclpy, also with parameter files that its own strict parser refuses."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import rclpy
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.logging import LoggingSeverity, set_logger_level
from rclpy.signals import SignalHandlerOptions

from ins_error_node.common.errors import InputError
from ins_error_node.parameters.node_files import strict_text

_FILE_FLAG = "--params-file"
_REFUSALS = (rclpy_implementation.RCLError, rclpy_implementation.UnknownROSArgsError)


def initialize(words: list[str], context: rclpy.Context | None = None) -> None:
    """`rclpy.init`. A file with [0, 0.5, 1], or with no ros__parameters, gets a second reading."""
    set_logger_level("rcl", LoggingSeverity.FATAL)  # the exception says it all
    options: dict[str, Any] = {
        "context": context,
        "signal_handler_options": SignalHandlerOptions.NO,
    }
    try:
        rclpy.init(args=words, **options)
    except _REFUSALS:
        with tempfile.TemporaryDirectory() as folder:
            rewritten = _with_plain_files(words, Path(folder))
            try:
                rclpy.init(args=rewritten, **options)
            except _REFUSALS as error:
                cause = re.sub(r", at \S+:\d+", "", str(error))
                lists = ", and write a list's numbers as [1.0, 0.5, 0.0]" * ("[" in cause)
                raise InputError(f"{cause}; check the arguments{lists}") from None
    set_logger_level("rcl", LoggingSeverity.UNSET)


def parameter_files(words: Sequence[str]) -> list[Path]:
    return [Path(word) for flag, word in pairwise(words) if flag == _FILE_FLAG]


def _with_plain_files(words: list[str], folder: Path) -> list[str]:
    rewritten: list[str] = []
    for index, (flag, word) in enumerate(pairwise(["", *words])):
        if flag != _FILE_FLAG:
            rewritten.append(word)
        elif text := strict_text(Path(word)):
            (copy := folder / f"{index}.yaml").write_text(text, encoding="utf-8")
            rewritten.append(str(copy))
        else:  # rcl cannot read an empty file either
            rewritten.pop()
    return rewritten
