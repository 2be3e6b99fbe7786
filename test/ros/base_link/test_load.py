"""Load shedding: against a model of a queue, and in a node whose outputs are made expensive."""

import itertools
import threading
import time

import pytest
from nav_msgs.msg import Odometry
from ros.probe import values
from ros.traffic import time_of, traffic
from sensor_msgs.msg import Imu

from ins_error_node.ros.base_link.load import CALM, LoadGovernor
from ins_error_node.simulation import simulate


def rates(governor, work, seconds, speed=1.0):
    """The rate in each second. `work(now, rate)` is the time that a second of input takes."""
    stamp, shown = 0.0, []
    for now in range(1, seconds + 1):
        stamp = min(speed * now, stamp + 1 / work(now, governor.rate))
        governor.note_tick(now, min((speed * now - stamp) / min(speed, 1.0), 10.0), stamp)
        shown.append(governor.rate)
    return shown


def test_it_sheds_what_it_must_and_takes_it_back_when_the_computer_is_free():
    governor = LoadGovernor(100, 10)
    shown = rates(governor, lambda now, rate: (0.3 + rate / 50) * (1 if now < 30 else 0.2), 120)
    assert [rate for rate, _ in itertools.groupby(shown)] == [100, 50, 25, 50, 100]
    assert not governor.is_shedding and not governor.is_overwhelmed


def test_a_rate_that_failed_is_tried_ever_more_rarely():
    shown = rates(LoadGovernor(100, 10), lambda now, rate: 0.3 + rate / 100, 1200)
    calms = [len(list(run)) for rate, run in itertools.groupby(shown) if rate == 50][:-1]
    assert min(shown) == 50 and calms[0] >= CALM and len(calms) >= 3
    assert all(later > 1.7 * earlier for earlier, later in itertools.pairwise(calms))


def test_it_stops_at_the_least_rate_and_says_that_this_is_not_enough():
    governor = LoadGovernor(100, 10)
    assert rates(governor, lambda now, rate: 1.5, 10)[-1] == 10
    assert governor.is_overwhelmed


@pytest.mark.parametrize(
    ("work", "speed"),
    [
        (lambda now, rate: 1000 if now == 5 else 0.3, 1.0),
        (lambda now, rate: 0.3, 20.0),
        (lambda now, rate: 0.3, 0.1),
        (lambda now, rate: 1000 if 5 <= now < 6 else 2.5, 0.3),
    ],
    ids=["a stall", "a fast replay", "a slow simulator", "a stall in one"],
)
def test_nothing_is_shed_for(work, speed):
    assert set(rates(LoadGovernor(100, 10), work, 20, speed)) == {100}


def test_a_node_that_falls_behind_says_so_publishes_less_and_loses_no_sample(probe):
    probe.start({"qos.reliability": "reliable"})
    probe.diagnosis()
    messages, heard, enough = traffic(simulate("rest", 40)), [], threading.Event()
    probe.send(messages[:50])
    publishers = {topic: probe.publisher(type(message), topic) for topic, message in messages}
    sent = [message for _, message in messages[:50]]

    def play():
        start = time.monotonic() - time_of(sent[-1])
        for topic, message in messages[50:]:
            if enough.wait(start + time_of(message) - time.monotonic()):
                return
            publishers[topic].publish(message)
            sent.append(message)

    def hog(odometry):  # on the node's own executor, as a slow computer would
        heard.append(time_of(odometry))
        enough.wait(0.013)

    probe.node.create_subscription(Odometry, "odometry/filtered", hog, 2000)
    player = threading.Thread(target=play)
    player.start()
    try:
        load = probe.diagnosis(lambda said: "could not keep up" in said["load"].message)["load"]
    finally:
        enough.set()
        player.join()
    rate = float(values(load)["output rate (Hz)"])
    assert rate <= 50 and "install numba" in load.message
    count = str(sum(isinstance(message, Imu) for message in sent))
    probe.diagnosis(lambda said: values(said["input imu"])["messages"] == count)
    assert heard[-1] - heard[-2] == pytest.approx(1 / rate, rel=0.6)
    assert heard[-1] - heard[-2] > 0.015
