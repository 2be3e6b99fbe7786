"""The real `ros2 launch` under launch_pytest."""

import os
import re
import signal
from pathlib import Path

import launch_pytest
from launch.actions import ExecuteProcess
from launch_pytest.tools import wait_for_exit_sync

from launch import LaunchDescription

LIMIT = 240  # s, and then SIGKILL


class Launched:
    """`ros2 launch` of one of our files or of a path, as a process of the test's own launch."""

    def __init__(self, file, environment=None, **arguments):
        words = [f"{name}:={value}" for name, value in arguments.items()]
        source = [str(file)] if isinstance(file, Path) else ["ins_error_node", file]
        command = ["ros2", "launch", "--noninteractive", *source, *words]
        self.process = ExecuteProcess(
            cmd=["timeout", "--foreground", "--signal=KILL", str(LIMIT), *command],
            additional_env={"PYTHONUNBUFFERED": "1", **(environment or {})},
            cached_output=True,
            output="screen",
        )
        self.description = LaunchDescription([self.process])

    @property
    def output(self):
        return self.process.get_stdout() + self.process.get_stderr()

    @property
    def children(self):
        """The process ids that the launch has announced so far."""
        return [int(pid) for pid in re.findall(r"process started with pid \[(\d+)", self.output)]

    def wait(self, context):
        assert wait_for_exit_sync(context, self.process, timeout=LIMIT)

    def interrupt(self, context):
        os.kill(self.process.process_details["pid"], signal.SIGINT)
        self.wait(context)

    def assert_clean_end(self, processes):
        assert self.process.return_code == 0
        assert self.output.count("process has finished cleanly") == processes
        assert "Traceback" not in self.output
        assert "[ERROR]" not in self.output


def fixture_of(make, params=None):
    """A launch_pytest fixture that hands the test its `Launched`."""

    def fixture(probe, tmp_path, request):
        launched = make(probe, tmp_path, request)
        return launched.description, launched

    fixture.__name__ = make.__name__
    return launch_pytest.fixture(fixture, params=params)
