"""One replay, from opening the recording to closing the bag of outputs."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import rclpy
from rclpy.exceptions import InvalidNamespaceException, InvalidTopicNameException
from rclpy.node import Node

from ins_error_node.analysis.scoring import MOST_TRUTH_ROWS
from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings import Recording, open_recording
from ins_error_node.recordings.bags.reader import Bag
from ins_error_node.recordings.bags.writer import bag_writer, write_bag
from ins_error_node.recordings.streams.progress import progress_bar
from ins_error_node.ros.replay.player import Player
from ins_error_node.ros.replay.recorder import record_outputs
from ins_error_node.ros.replay.score import Score
from ins_error_node.ros.runtime.arguments import initialize
from ins_error_node.ros.runtime.executor import stop_requests
from ins_error_node.ros.topics.catalog import input_topic, input_types


@dataclass(frozen=True)
class Playback:
    rate: float = 1.0  # times real time; infinite is as fast as the node answers
    wait: float = 60.0  # s, for the node to subscribe
    clock: bool = False
    namespace: str = ""
    record: Path | None = None
    remappings: Sequence[str] = ()  # as FROM:=TO
    say: Callable[[str], None] | None = None  # is told the error at the end, where there is truth

    def run(self, recording: Recording, given: Parameters, warn: Callable[[str], None]) -> bool:
        """Play to a node that has the `given` parameters. Returns False if it was interrupted."""
        with ExitStack() as stack:
            own = stack.enter_context
            truth = recording.truth(MOST_TRUTH_ROWS) if self.say else None
            parameters = recording.parameters
            if not recording.playable:
                recording = _as_bag(recording, Path(own(tempfile.TemporaryDirectory())))
            bag, stop = own(Bag(recording.path)), own(stop_requests())
            try:
                node = self._node(stack)
                player = own(closing(Player(node, bag, _routes(recording, given), stop)))
            except (InvalidNamespaceException, InvalidTopicNameException) as error:
                raise InputError(f"{error}\nuse letters, digits, '_' and '/'") from None
            if self.record:
                record_outputs(node, own(bag_writer(self.record)), lambda: player.now)
            score = Score(node, truth, parameters) if truth else None
            self._play(player, warn)
            if score and self.say:
                self.say(score.text())
            for warning in bag.warnings:
                warn(warning)
            return not stop

    def _node(self, stack: ExitStack) -> Node:
        context = rclpy.Context()
        words = ["--ros-args", *(word for rule in self.remappings for word in ("-r", rule))]
        initialize(words, context)
        stack.callback(context.try_shutdown)
        node = Node("ins_error_player", namespace=self.namespace, context=context)
        stack.callback(node.destroy_node)
        return node

    def _play(self, player: Player, warn: Callable[[str], None]) -> None:
        if self.clock:
            player.publish_clock()
        if not player.latch_static_transforms():
            warn("/tf_static is not played, for want of tf2_msgs; give its figures to the node")
        for topic in player.wait_for_listeners(self.wait):
            warn(f"nothing subscribes to {topic}")
        with progress_bar("playing") as show:
            for fraction in player.play(self.rate):
                show(fraction)


def _routes(recording: Recording, given: Parameters) -> dict[str, tuple[str, str]]:
    used = [sensor for sensor in input_types(recording.parameters) if sensor in recording.topics]
    return {sensor: (recording.topics[sensor], input_topic(given, sensor)) for sensor in used}


def _as_bag(recording: Recording, scratch: Path) -> Recording:
    """In the standard messages, with the sensors' places if a bag's TF gave them."""
    places = ("imu.mounting", "imu.position", "gnss.lever_arm", "frames.base")
    names = ("gnss.time_offset", *(places if recording.topics else ()))
    kept = {name: value for name, value in recording.parameters.given.items() if name in names}
    write_bag(scratch / "bag", recording.stream(), parameters=kept)
    switches = {f"{name}.enabled": True for name in recording.sources if _is_on(recording, name)}
    return open_recording(scratch / "bag", switches)


def _is_on(recording: Recording, sensor: str) -> bool:
    return recording.parameters.get(f"{sensor}.enabled", False)
