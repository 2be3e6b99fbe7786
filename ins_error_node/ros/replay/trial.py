"""A node process of our own, apart from any robot, for the demo and the benchmarks."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from ins_error_node.parameters.files import NODE_NAME

LOSSLESS = {"qos.reliability": "reliable", "output.min_rate": 10000.0}  # as in replay.yaml
_DOMAINS = 101  # higher ones reach into Linux's ephemeral ports
_GRACE = 10.0  # s between asking a process to end and killing it


def keep_dds_private() -> str:
    """Keep this process and its children on loopback, off domain 0. Returns a free namespace."""
    os.environ.update(
        ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
        ROS_STATIC_PEERS="",
        ROS_DOMAIN_ID=str(1 + os.getpid() % _DOMAINS),
    )
    os.environ.pop("ROS_DISCOVERY_SERVER", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    return f"/trial_{os.getpid()}"


@contextmanager
def node_process(
    namespace: str,
    parameters: Mapping[str, Any],
    program: Sequence[str] = ("-m", f"{NODE_NAME}.ros"),
) -> Iterator[subprocess.Popen[bytes]]:
    """The running node. Its warnings are in its diagnostics; only failures reach the terminal."""
    words = ["--ros-args", "-r", f"__ns:={namespace}", "--log-level", "fatal"]
    for name, value in parameters.items():
        words += ["-p", f"{name}:={json.dumps(value)}"]
    with subprocess.Popen(
        [sys.executable, *program, *words], stdout=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(_GRACE)
            except subprocess.TimeoutExpired:
                process.kill()
