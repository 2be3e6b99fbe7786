"""A simulated vehicle through the node: ros2 launch ins_error_node simulation.launch.py"""

import atexit
import shutil
import tempfile

from ins_error_node.declaration import Declaration
from ins_error_node.recordings.bag_writer import write_bag
from ins_error_node.ros import launching
from ins_error_node.simulation import SCENARIOS, simulate_by_minute
from launch import LaunchDescription

ARGUMENTS = {
    **launching.COMMON,
    **launching.PLAYBACK,
    "scenario": ("car", f"One of {', '.join(SCENARIOS)}."),
    "duration": ("180", "In seconds. GNSS is out for a tenth of it, from half-way on."),
    "seed": ("0", "Chooses the heading and the sensors' errors."),
}


def number(arguments: launching.Arguments, name: str, kind: type) -> float:
    return Declaration(name, kind, None, "").validated(arguments[name])


def actions(arguments: launching.Arguments) -> list:
    files = launching.parameter_files(arguments, ["replay.yaml", "simulation.yaml"])
    values = {**launching.overrides(arguments), "use_sim_time": True}
    duration, seed = number(arguments, "duration", float), number(arguments, "seed", int)
    outages = [(0.5 * duration, 0.6 * duration)]
    minutes = simulate_by_minute(arguments["scenario"], duration, seed=seed, outages=outages)
    folder = tempfile.mkdtemp(prefix="ins_error_simulation")
    atexit.register(shutil.rmtree, folder)
    write_bag(f"{folder}/bag", (item for minute in minutes for item in minute.stream()))
    player = launching.player(arguments, f"{folder}/bag", files, launching.overrides(arguments))
    return launching.ending_together(*launching.filter_and_view(arguments, files, values), player)


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, actions)
