"""A recording through the node: ros2 launch ins_error_node replay.launch.py bag:=PATH"""

import importlib.util
import re
from pathlib import Path

from launch.actions import ExecuteProcess

from ins_error_node.common.errors import InputError
from ins_error_node.recordings import open_recording
from ins_error_node.ros import launching
from ins_error_node.ros.topics import catalog
from launch import LaunchDescription

ARGUMENTS = {
    "bag": launching.Argument(
        None, "A ROS 2 bag; for our own player also a ROS 1 bag or a CSV folder."
    ),
    **launching.COMMON,
    **launching.SENSORS,
    **launching.PLAYBACK,
    "player": launching.Argument("", "ins-error or rosbag2; the first unless rosbags is missing."),
}
ROSBAG2_DELAY = "5"  # s; it cannot wait for the node to subscribe


def with_our_player(request: launching.Request, bag: str) -> list:
    files = launching.parameter_files(request, ["replay.yaml"])
    given = launching.node_parameters(request, files)
    supplied = open_recording(bag, given).parameters.given
    # The bag knows its message types and sensors. Its topics are played under the node's names.
    found = {n: v for n, v in supplied.items() if n not in given.given and "topics." not in n}
    return launching.replay(request, files, [launching.player(request, bag, files)], found)


def with_rosbag2(request: launching.Request, bag: str) -> list:
    files = launching.parameter_files(request)
    given = catalog.with_named_sensors(launching.node_parameters(request, files))
    inputs = [catalog.input_topic(given, sensor) for sensor in catalog.input_types(given)]
    topics = dict.fromkeys([*map(request.absolute, [*inputs, "/tf_static"]), "/tf_static"])
    options = ["--clock", "--rate", request["rate"], "--delay", ROSBAG2_DELAY]
    if (static := request.absolute("/tf_static")) != "/tf_static":
        options += ["--remap", f"/tf_static:={static}"]
    players = [ros2_bag("play", bag, *options, "--topics", *topics)]
    if request["record"]:
        # A pattern, because no way of listing topics works on both Humble and the newest.
        outputs = "|".join(re.escape(request.absolute(topic)) for topic in catalog.RECORDED)
        options = ["--regex", f"^({outputs})$", "--use-sim-time", "-o", str(request["record"])]
        players.append(ros2_bag("record", *options))
    return launching.replay(request, files, players)


def ros2_bag(*words: str) -> ExecuteProcess:
    return ExecuteProcess(cmd=["ros2", "bag", *words], name=words[0], output="screen")


def actions(request: launching.Request) -> list:
    players = {"ins-error": with_our_player, "rosbag2": with_rosbag2}
    chosen = request["player"] or (
        "ins-error" if importlib.util.find_spec("rosbags") else "rosbag2"
    )
    if chosen not in players:
        raise InputError(f"player:={chosen} is unknown; choose from {', '.join(players)}")
    if not request["bag"]:
        raise InputError("bag:= is empty; give the recording's path")
    return players[chosen](request, str(Path(request["bag"]).expanduser()))


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, actions)
