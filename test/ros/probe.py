"""A plain node that talks to nodes under test over DDS, in a namespace of its own."""

import functools
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress

import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.duration import Duration
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Empty

from ins_error_node.ros.node import InsErrorNode
from ins_error_node.ros.runtime.executor import executor_for

TIMEOUT = 90.0  # s; reached only by a failure, so it can allow for a loaded machine
RELIABLE = QoSProfile(depth=2000)
BEST_EFFORT = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
NODE = "ins_error_node"


@contextmanager
def node_process(*words, **options):
    """The node as a program, which is killed at the end if it still runs."""
    command = [sys.executable, "-m", "ins_error_node.ros", "--ros-args", *map(str, words)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(TIMEOUT)
            process.kill()


class Probe:
    def __init__(self, namespace=None):
        self.namespace = namespace or f"/test_{uuid.uuid4().hex[:8]}"
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("probe", namespace=self.namespace, context=self.context)
        self.executor = executor_for(self.node)
        self._nodes, self._publishers = [self.node], {}
        self._pings = self.listen(Empty, "ping")

    def start(self, parameters=None, robot="", arguments=()):
        """A node under test, on the probe's executor."""
        values = [Parameter(name, value=value) for name, value in (parameters or {}).items()]
        node = InsErrorNode(
            context=self.context,
            namespace=f"{self.namespace}/{robot}".rstrip("/"),
            parameter_overrides=values,
            cli_args=["--ros-args", *arguments],
        )
        self._nodes.append(node)
        self.executor.add_node(node)
        return node

    def close(self):
        self.executor.shutdown()
        for node in self._nodes:
            node.destroy_node()
        self.context.try_shutdown()

    def wait(self, condition):
        deadline = time.monotonic() + TIMEOUT
        while not (result := condition()):
            assert time.monotonic() < deadline, "timed out"
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def listen(self, kind, topic, qos=RELIABLE):
        """A list that fills with the topic's messages."""
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def publisher(self, kind, topic, qos=RELIABLE):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
        return self._publishers[topic]

    def send(self, traffic, qos=RELIABLE, unheard=()):
        """Publish topics' messages, giving the nodes time to take them."""
        for topic, kind in {topic: type(message) for topic, message in traffic}.items():
            publisher = self.publisher(kind, topic, qos)
            if topic not in unheard:
                self.wait(publisher.get_subscription_count)
        greeted = set(unheard)
        for count, (topic, message) in enumerate(traffic):
            self._publishers[topic].publish(message)
            if topic not in greeted:  # another process may match its end later than we do ours
                greeted.add(topic)
                assert self._publishers[topic].wait_for_all_acked(Duration(seconds=TIMEOUT))
            if count % 20 == 0:
                self._drain()
        self._drain()
        self._drain()  # what the nodes published meanwhile

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.wait(client.service_is_ready)
        future = client.call_async(kind.Request(**fields))
        self.wait(future.done)
        return future.result()

    def get(self, name):
        answer = self.call(GetParameters, f"{NODE}/get_parameters", names=[name])
        return parameter_value_to_python(answer.values[0])

    def dump(self):
        """The text that `ros2 param dump` prints."""
        names = self.call(ListParameters, f"{NODE}/list_parameters").result.names
        answer = self.call(GetParameters, f"{NODE}/get_parameters", names=names)
        tree = {}
        for name, value in zip(names, map(parameter_value_to_python, answer.values), strict=True):
            *groups, last = name.split(".")
            branch = functools.reduce(lambda held, key: held.setdefault(key, {}), groups, tree)
            branch[last] = value
        return yaml.dump({f"{self.namespace}/{NODE}": {"ros__parameters": tree}})

    def set(self, name, value):
        change = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, f"{NODE}/set_parameters", parameters=change).results[0]

    def state(self):
        return self.call(GetState, f"{NODE}/get_state").current_state.label

    def transition(self, label):
        transition = ChangeState.Request().transition
        transition.label = label
        return self.call(ChangeState, f"{NODE}/change_state", transition=transition).success

    def diagnosis(self, condition=lambda statuses: True, robot=""):
        """The next diagnostics that meet the condition, by their short names."""
        node = f"{self.namespace}/{robot}".rstrip("/") + f"/{NODE}"
        # Subscriptions are discovered in their order: once this one is served, all are.
        heard = []
        newest = self.node.create_subscription(DiagnosticArray, "/diagnostics", heard.append, 10)

        def next_one():
            while heard:
                ours = [s for s in heard.pop(0).status if s.hardware_id == node]
                statuses = {status.name.split(": ")[1]: status for status in ours}
                if statuses and condition(statuses):
                    return statuses
            return None

        statuses = self.wait(next_one)
        self.node.destroy_subscription(newest)
        return statuses

    def _drain(self):
        """Events are handled in their order, so a message to ourselves marks the queue's end."""
        publisher = self.publisher(Empty, "ping")
        self.wait(publisher.get_subscription_count)
        publisher.publish(Empty())
        self.wait(lambda: self._pings)
        self._pings.clear()


def values(status):
    return {pair.key: pair.value for pair in status.values}
