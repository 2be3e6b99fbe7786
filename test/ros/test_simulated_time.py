"""A simulation that has not begun, begins, pauses and crawls is no fault of any driver."""

import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticStatus
from ros.probe import values
from ros.traffic import traffic
from rosgraph_msgs.msg import Clock

from ins_error_node.parameters import Parameters
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator
from ins_error_node.ros.diagnostics import health
from ins_error_node.ros.topics.publishers import set_stamp
from ins_error_node.sensors.samples import Fix, Heading
from ins_error_node.simulation import simulate


def test_only_silence_in_simulated_time_is_an_error(probe, monkeypatch):
    monkeypatch.setattr("ins_error_node.ros.node.REPORT_PERIOD", 0.1)
    monkeypatch.setattr("ins_error_node.ros.topics.subscriptions.SILENCE", 0.4)
    monkeypatch.setattr("ins_error_node.ros.topics.subscriptions._TOPICS_LISTED", 0)  # of others
    probe.start({"use_sim_time": True}, arguments=["-r", "/clock:=clock"])
    said, now = [], [0]

    def until(condition, step=0.0):
        """The first statuses that meet it, while each report moves the clock on by `step`."""

        def meets(statuses):
            said.extend(statuses.values())
            if step:
                now[0], tick = now[0] + round(step * 1e9), Clock()
                set_stamp(tick.clock, now[0])
                probe.publisher(Clock, "clock").publish(tick)
            return condition(statuses)

        return probe.diagnosis(meets)

    until(lambda s: "/clock has not begun" in s["input imu"].message)
    until(lambda s: s["input imu"].message == "listening", step=0.001)
    first_second = traffic(simulate("rest", 2, gnss_rate=1), end=0.9)
    probe.send([entry for entry in first_second if entry[0] != "gps/vel"])
    paused = until(lambda s: "/clock stands still" in s["input imu"].message)
    assert float(values(paused["solution"])["horizontal sigma (m)"]) > 10
    crawling = until(lambda s: s["input imu"].level == DiagnosticStatus.OK, step=0.001)
    assert float(values(crawling["input fix"])["age (s)"]) > 0.4
    assert DiagnosticStatus.ERROR not in {status.level for status in said}
    assert not any("driver" in status.message for status in said)

    dead = until(lambda s: s["input imu"].level == DiagnosticStatus.ERROR, step=0.1)
    assert "check the driver" in dead["input imu"].message
    assert dead["solution"].message == "the IMU is silent"


def test_with_a_heading_the_wait_for_a_second_fix_is_no_error_and_not_usable():
    parked = simulate("rest", 1, gnss_rate=1)
    estimator = BaseLinkEstimator(Parameters({"heading.enabled": True}))
    estimator.add(next(each for each in parked.measurements if isinstance(each, Fix)))
    for step in range(95):
        estimator.add(Heading(0.01 * step, 30.0, 1.0))
        estimator.add_imu(0.01 * step, (0.0, 0.0, 0.0), (0.0, 0.0, 9.81))
        estimator.catch_up()
    solution = health.reports(estimator, active=True, trouble=None)[0]
    assert solution.values["phase"] == "navigating"
    assert (solution.level, solution.values["usable"]) == (health.WARN, False)
    assert "until fixes have shown the velocity" in solution.message
