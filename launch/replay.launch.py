"""A recording through the node: ros2 launch ins_error_node replay.launch.py bag:=PATH"""

from pathlib import Path

from launch.actions import ExecuteProcess

from ins_error_node.errors import InputError
from ins_error_node.parameters.files import load_parameters
from ins_error_node.recordings import open_recording
from ins_error_node.ros import launching, wiring
from launch import LaunchDescription

ARGUMENTS = {
    "bag": (None, "A ROS 2 bag; for our own player also a ROS 1 bag or a CSV folder."),
    **launching.COMMON,
    **launching.SENSORS,
    **launching.PLAYBACK,
    "player": ("", "ins-error or rosbag2; the first unless rosbags is missing."),
}
ROSBAG2_DELAY = "5"  # s; it cannot wait for the node to subscribe


def with_our_player(arguments: launching.Arguments, bag: str) -> list:
    files = launching.parameter_files(arguments, ["replay.yaml"])
    values = launching.overrides(arguments)
    given = load_parameters(files).updated(values)
    supplied = open_recording(bag, given).parameters.given
    # The bag knows its message types and sensors. Its topics are played under the node's names.
    found = {n: v for n, v in supplied.items() if n not in given.given and "topics." not in n}
    player = launching.player(arguments, bag, files, values)
    node = launching.filter_and_view(arguments, files, {**found, **values, "use_sim_time": True})
    return launching.ending_together(*node, player)


def with_rosbag2(arguments: launching.Arguments, bag: str) -> list:
    files, values = launching.parameter_files(arguments), launching.overrides(arguments)
    given = wiring.with_named_sensors(load_parameters(files).updated(values))
    inputs = [wiring.input_topic(given, sensor) for sensor in wiring.input_types(given)]
    topics = [absolute(arguments, topic) for topic in (*inputs, "/tf_static")]
    options = ["--clock", "--rate", arguments["rate"], "--delay", ROSBAG2_DELAY]
    player = ros2_bag("play", bag, *options, "--topics", *topics)
    actions = launching.filter_and_view(arguments, files, {**values, "use_sim_time": True})
    if arguments["record"]:
        outputs = [absolute(arguments, topic) for topic in wiring.RECORDED]
        actions.append(ros2_bag("record", *outputs, "--use-sim-time", "-o", arguments["record"]))
    return launching.ending_together(*actions, player)


def absolute(arguments: launching.Arguments, topic: str) -> str:
    return str(Path("/", arguments["namespace"], topic))


def ros2_bag(*words: str) -> ExecuteProcess:
    return ExecuteProcess(cmd=["ros2", "bag", *words], name=words[0], output="screen")


def actions(arguments: launching.Arguments) -> list:
    players = {"ins-error": with_our_player, "rosbag2": with_rosbag2}
    chosen = arguments["player"] or ("ins-error" if launching.has_rosbags() else "rosbag2")
    if chosen not in players:
        raise InputError(f"player:={chosen} is unknown; choose from {', '.join(players)}")
    return players[chosen](arguments, str(Path(arguments["bag"]).expanduser()))


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, actions)
