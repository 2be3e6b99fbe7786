"""A simulated vehicle through the node: ros2 launch ins_error_node simulation.launch.py"""

import atexit
import shutil
import tempfile

import numpy as np

from ins_error_node.common.declaration import Declaration
from ins_error_node.recordings.bags.writer import write_bag
from ins_error_node.ros import launching
from ins_error_node.simulation import SCENARIOS, simulate_by_minute
from launch import LaunchDescription

ARGUMENTS = {
    **launching.COMMON,
    **launching.PLAYBACK,
    "scenario": launching.Argument("car", f"One of {', '.join(SCENARIOS)}."),
    "duration": launching.Argument(
        "180",
        "In seconds. GNSS is out for a tenth of it, from half-way on.",
        Declaration("duration", float, None, "").validated,
    ),
    "seed": launching.Argument(
        "0",
        "Chooses the heading and the sensors' errors.",
        Declaration("seed", int, None, "").validated,
    ),
}


def actions(request: launching.Request) -> list:
    files = launching.parameter_files(request, ["replay.yaml", "simulation.yaml"])
    duration = request["duration"]
    options = {"seed": request["seed"], "outages": [(0.5 * duration, 0.6 * duration)]}
    parts = list(simulate_by_minute(request["scenario"], duration, **options))
    truth = {name: np.concatenate([part.truth[name] for part in parts]) for name in parts[0].truth}
    folder = tempfile.mkdtemp(prefix="ins_error_simulation")
    atexit.register(shutil.rmtree, folder)
    write_bag(f"{folder}/bag", (item for part in parts for item in part.stream()), truth)
    return launching.replay(request, files, [launching.player(request, f"{folder}/bag", files)])


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, actions)
