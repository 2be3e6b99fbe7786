"""The aids of flight in gusts and on other airframes, and what a user may tell them."""

import numpy as np
import pytest
from faults.harness import LEVEL, drive, navigate, with_measurements
from scipy.signal import lfilter

from ins_error_node import MagneticField
from ins_error_node.aids import create_aids
from ins_error_node.estimation.ekf.setup import Setup
from ins_error_node.parameters import Parameters
from ins_error_node.simulation import scenarios, simulate

ROTORS = {"vehicle": "multirotor"}


def in_gusts(monkeypatch, duration, **options):
    """A multirotor that gusts of 1.5 m/s tilt, and push off its course by a third of that."""
    time = np.arange(-20, duration + 20, 0.01)
    gusts = np.random.default_rng(0).normal(size=(len(time), 2))
    for seconds in (4, 0.3, 0.3):
        gusts = lfilter([1], [1, -np.exp(-0.01 / seconds)], gusts, axis=0)
    gusts *= 1.5 / gusts.std()

    def gust(at):
        aloft = np.clip((at - 5) / 5, 0, 1) ** 2
        return np.column_stack([*(aloft * np.interp(at, time, each) for each in gusts.T), 0 * at])

    class Buffeted(scenarios.Multirotor):
        def velocity(self, time, heading):
            return super().velocity(time, heading) + gust(time) / 3

        def attitude(self, time, heading, velocity, force):
            return super().attitude(time, heading, velocity - gust(time), force)

    monkeypatch.setitem(scenarios.MOTIONS, "multirotor", Buffeted)
    return simulate("multirotor", duration, imu_rate=50, rotor_drag=0.23, **options)


def test_gusts_neither_falsify_the_drag_nor_cost_accuracy(monkeypatch):
    run = in_gusts(monkeypatch, 100, outages=((80, 101),))
    aided, generic = navigate(run, ROTORS), navigate(run)
    drag = aided.status.learned["drag"]
    assert drag.sd[0] < 0.05
    assert drag.value[0] == pytest.approx(0.23, rel=0.2)  # slow gusts pass for manoeuvres
    assert aided.errors.after(80).worst(*LEVEL) < 1.05 * generic.errors.after(80).worst(*LEVEL)
    assert aided.status.warnings == ()


def test_gusts_in_a_hover_show_no_drag(monkeypatch):
    run = in_gusts(monkeypatch, 60, speed=0.0)
    start = {"initial.attitude": [run.truth[angle][0] for angle in ("roll", "pitch", "yaw")]}
    status = navigate(run, ROTORS | start).status
    drag = status.learned["drag"]
    assert status.aids["rotor_drag"].fused > 20
    assert drag.value[0] == pytest.approx(0.23, abs=3 * drag.sd[0])
    assert status.warnings == ()


def test_a_wing_learns_nothing_from_its_runway():
    status = navigate(drive(60), {"vehicle": "fixed_wing"}).status
    assert status.aids["sideslip"].fused == 0


def test_a_noisy_barometer_in_level_flight_keeps_its_samples(monkeypatch):
    monkeypatch.setattr(scenarios.Multirotor, "_TAKE_OFF_CLIMB", 7.5)  # to 30 m
    monkeypatch.setattr(scenarios.Multirotor, "_climb", staticmethod(np.zeros_like))
    run = simulate("multirotor", 60, imu_rate=50, sensors=("barometer",), position_sd=0.02)
    status = navigate(run, {"barometer.enabled": True}).status
    assert status.aids["barometer"].rejected < 0.02 * status.aids["barometer"].fused
    assert status.warnings == ()


def test_the_motors_field_does_not_turn_a_hovering_heading():
    run = drive(35, "rest", sensors=("magnetometer",), heading=90)

    def powered(sample):
        stray = 0.06 * np.linalg.norm(sample.tesla) * np.array([0.0, 1.0, -1.2])
        return sample._replace(tesla=tuple(sample.tesla + stray))

    run = with_measurements(run, powered, MagneticField, 10, 28)
    given = {"magnetometer.enabled": True, "magnetometer.declination": 3.0}
    errors = navigate(run, given | {"standstill.mode": "never"}).errors.after(10)
    assert errors.in_sigmas("yaw") < 1.5


@pytest.mark.parametrize(
    ("vehicle", "aid"),
    [("car", "no_slip"), ("multirotor", "rotor_drag"), ("fixed_wing", "sideslip")],
)
def test_one_aid_can_be_switched_off(vehicle, aid):
    on, off = (
        {each.name for each in create_aids(Parameters({"vehicle": vehicle, **change}))}
        for change in ({}, {f"{aid}.enabled": False})
    )
    assert on - off == {aid}


@pytest.mark.parametrize(
    ("given", "learned", "value"),
    [
        (ROTORS | {"rotor_drag.coefficient": 1.2}, "drag", 1.2),
        ({"wheel.enabled": True, "wheel.scale": 0.7}, "wheel_scale", 0.7),
    ],
)
def test_a_given_figure_far_from_the_usual_one_is_used(given, learned, value):
    truth = {"rotor_drag": 1.2, "speed": 5.0, "wheel_scale": 1 / 0.7, "sensors": ("wheel",)}
    status = navigate(drive(30, given.get("vehicle", "car"), **truth), given).status
    assert status.learned[learned].value[0] == pytest.approx(value, rel=0.05)
    assert status.warnings == ()


def test_the_wing_loading_gives_a_cessnas_side_force():
    blocks = Setup(
        Parameters({"vehicle": "fixed_wing", "sideslip.wing_loading": 54})
    ).layout.blocks
    assert blocks["side_force"].start[0] == pytest.approx(225, rel=0.2)  # JSBSim's c172p
