"""The generalized likelihood ratio on a small linear filter, whose theory is known."""

import numpy as np
import pytest
from scipy import stats

from ins_error_node.aids.faults import Fault, Shape
from ins_error_node.common.slices import completed
from ins_error_node.judge.detection import Detector
from ins_error_node.judge.glr import THRESHOLD, FaultTest, Step
from ins_error_node.models.layout import Block, Layout
from ins_error_node.numerics import kalman

LAYOUT, DT, SIZE = Layout([Block("spare", (0.0,))]), 0.5, 10
PHI = np.eye(SIZE) + DT * np.eye(SIZE, k=3) * (np.arange(SIZE) < 3)[:, None]
G = 0.05 * np.eye(SIZE, 2, -3)  # white noise in the level velocity
SENSORS = {"fix": (np.eye(2, SIZE), 1.0), "velocity": (np.eye(2, SIZE, 3), 0.1)}


def fault(shape, states):
    return Fault("", shape, (states,), 1.0, 1e4, 0.0, "", "", "")


FIX_STEP, FIX_DRIFT = (fault(shape, "level_position") for shape in (Shape.STEP, Shape.DRIFT))
BIAS, PUSH = (fault(shape, "level_velocity") for shape in (Shape.STEP, Shape.JUMP))
SEEN = {FIX_STEP: ["fix"], FIX_DRIFT: ["fix"], BIAS: ["velocity"], PUSH: []}


def filtered(seed, count=30, spoil=lambda aid, time: 0.0, push=0.0, limit=np.inf):
    """The steps of a filter whose model is true but for the fault, and its last error."""
    random, P, steps = np.random.default_rng(seed), np.diag([1.0] * 6 + [0.0] * 4), []
    truth, x = np.sqrt(P.diagonal()) * random.normal(size=SIZE), np.zeros(SIZE)
    for k in range(count):
        truth[3] += push * (k == count // 2)
        truth = PHI @ truth + G @ random.normal(size=2)
        P, x = kalman.predicted(P, x, PHI, G, np.zeros(1))
        events = [kalman.Propagation(PHI)]
        for aid, (H, sd) in SENSORS.items():
            z = H @ truth + sd * random.normal(size=2) + spoil(aid, (k + 1) * DT)
            no_states = np.zeros(0, dtype=np.int64)
            *_, P, x, rows = kalman.updated(P, x, z, H, np.full(2, sd**2), limit, no_states)
            events.append(kalman.Update(rows, aid))
        steps.append(Step(k * DT, (k + 1) * DT, np.zeros(10), 0.0, tuple(events)))
    return steps, truth - x


def fault_test(steps):
    return FaultTest(steps, SEEN, LAYOUT, lambda state: np.eye(9))


def test_without_a_fault_it_alarms_as_often_as_chi_square_says():
    runs = [completed(fault_test(filtered(seed, 12)[0]).statistics()) for seed in range(500)]
    for each in SEEN:
        at_one_onset = np.array([run[each][0][6] for run in runs])
        assert stats.kstest(at_one_onset, stats.chi2(2).cdf).pvalue > 0.001
        alarms = int((at_one_onset > stats.chi2(2).isf(0.05)).sum())
        assert stats.binomtest(alarms, len(runs), 0.05).pvalue > 0.001
    # The search over faults and onsets stays within Bonferroni's bound.
    largest = np.array([max(T.max() for T, _ in run.values()) for run in runs])
    assert (largest > stats.chi2(2).isf(0.05 / (12 * len(SEEN)))).mean() < 0.05
    assert largest.max() < THRESHOLD[2]


def test_the_thresholds_are_those_of_one_false_alarm_in_a_billion():
    assert list(THRESHOLD.values()) == pytest.approx(
        stats.chi2(list(THRESHOLD)).isf(1e-9), abs=0.1
    )


@pytest.mark.parametrize(
    ("culprit", "size", "how"),
    [
        (FIX_STEP, 8.0, {"spoil": lambda aid, t: np.array([8.0, 0]) * (aid == "fix" and t > 7.5)}),
        (
            FIX_DRIFT,
            2.0,
            {"spoil": lambda aid, t: np.array([0, 2.0]) * (aid == "fix") * max(0, t - 7.5)},
        ),
        (
            BIAS,
            1.0,
            {"spoil": lambda aid, t: np.array([1.0, 0]) * (aid == "velocity" and t > 7.5)},
        ),
        (PUSH, 1.0, {"push": 1.0}),
    ],
)
def test_it_names_the_fault_with_its_onset_its_size_and_the_error_that_it_left(culprit, size, how):
    (steps, error), (_, healthy) = filtered(1, **how), filtered(1)
    found = completed(fault_test(steps).explanations(np.eye(9)))[0]
    assert found.fault is culprit
    assert found.margin > 0
    assert found.onset == pytest.approx(7.5, abs=DT)
    assert found.size == pytest.approx(size, rel=0.2)
    caused = error - healthy
    assert found.error == pytest.approx(caused, abs=0.2 * np.abs(caused).max() + 0.01)


@pytest.mark.parametrize("time", [7.5, 15.0])
def test_one_wild_fix_is_no_suspect(time):
    steps, _ = filtered(1, spoil=lambda aid, t: 500.0 * (aid == "fix" and t == time), limit=13.8)
    assert completed(fault_test(steps).explanations(np.eye(9))) == []


def test_the_detector_calls_for_the_test_soon_after_a_fault_and_not_before():
    steps, _ = filtered(1, spoil=lambda aid, t: 50.0 * (aid == "fix" and t > 7.5), limit=13.8)
    detector, due = Detector(), []
    for step in steps:
        detector = detector.after(step)
        due.append(detector.is_due(step.end, has_suspects=False))
    assert 7.5 < steps[due.index(True)].end <= 9.5
