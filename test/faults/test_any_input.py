"""Whatever comes in, a finite estimate with a valid covariance comes out, or none."""

import math

import numpy as np
import pytest
from faults.harness import arrivals, drive, feed
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ins_error_node import Navigator
from ins_error_node.checks.live import LiveChecks
from ins_error_node.checks.recording import RecordingChecks
from ins_error_node.parameters import Parameters
from ins_error_node.parameters.navigation import MODEL_NAMES, VEHICLES
from ins_error_node.sensors.samples import ImuBlock

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SENSORS = ("barometer", "wheel", "magnetometer", "heading")
RUN = drive(8, imu_rate=25, wait=1, sensors=SENSORS, start_time=1000.0)
ITEMS = arrivals(RUN)
WILD = [math.nan, math.inf, -math.inf, 1e308, -1e308, 1e30, 9e5, -999.0, 90.0, 0.0, -1.0, 5e-324]

places = st.integers(0, len(ITEMS) - 1)
spans = st.sampled_from([1, 2, 10, 80, 400])
edits = st.one_of(
    st.tuples(st.sampled_from(["drop", "repeat", "reverse", "shuffle"]), places, spans),
    st.tuples(st.just("spoil"), places, spans, st.integers(0, 6), st.sampled_from(WILD)),
)
seeded = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)


def spoiled(item, index, value):
    """The item with its `index`-th number replaced."""
    numbers = [
        (field, part)
        for field, content in enumerate(item)
        for part in (range(3) if hasattr(content, "__len__") else [None])
    ]
    field, part = numbers[index % len(numbers)]
    fields = list(item)
    fields[field] = (
        value if part is None else (*item[field][:part], value, *item[field][part + 1 :])
    )
    return tuple(fields) if type(item) is tuple else type(item)(*fields)


def edited(plan):
    items = list(ITEMS)
    for kind, start, length, *detail in plan:
        part = items[start : start + length]
        items[start : start + length] = {
            "drop": lambda part=part: [],
            "repeat": lambda part=part: part + part,
            "reverse": lambda part=part: part[::-1],
            "shuffle": lambda part=part: shuffled(part),
            "spoil": lambda part=part, detail=detail: [spoiled(item, *detail) for item in part],
        }[kind]()
    return items


def shuffled(items):
    return [items[index] for index in np.random.default_rng(0).permutation(len(items))]


def assert_sound(estimate):
    if estimate is not None:
        assert np.isfinite(np.concatenate([np.ravel(part) for part in estimate])).all()
        assert np.allclose(estimate.covariance, estimate.covariance.T)
        scale = np.sqrt(np.diag(estimate.covariance))
        assert np.linalg.eigvalsh(estimate.covariance / np.outer(scale, scale)).min() > -1e-9
        assert abs(estimate.position[0]) <= 90


@settings(seeded, max_examples=40)
@given(st.lists(edits, max_size=5), st.sampled_from(MODEL_NAMES), st.sampled_from(VEHICLES))
def test_the_navigator_stays_sound(plan, model, vehicle):
    navigator = Navigator({**RUN.parameters, "model": model, "vehicle": vehicle})
    items = edited(plan)
    for start in range(0, len(items), 25):
        assert_sound(feed(navigator, items[start : start + 25]).estimate())
    assert navigator.status().phase in ("waiting", "aligning", "navigating")


@settings(seeded, max_examples=4)
@given(st.integers(0, 1000))
def test_the_order_in_which_measurements_arrive_does_not_matter(seed):
    delays = np.random.default_rng(seed).uniform(-1.0, 1.0, len(ITEMS))
    times = [
        item[0] + delay * (type(item) is not tuple)
        for item, delay in zip(ITEMS, delays, strict=True)
    ]
    navigator = Navigator(RUN.parameters)
    for index in np.argsort(times, kind="stable"):
        feed(navigator, [ITEMS[index]]).estimate()
    ours, in_order = navigator.estimate(), feed(Navigator(RUN.parameters), ITEMS).estimate()
    assert ours.position == pytest.approx(in_order.position, abs=1e-9)
    assert ours.velocity == pytest.approx(in_order.velocity, abs=1e-6)


@settings(seeded, max_examples=60)
@given(st.lists(edits, max_size=5))
def test_the_checks_give_findings_whose_mends_are_valid(plan):
    items, whole = edited(plan), RecordingChecks()
    samples = [item for item in items if type(item) is tuple]
    for item in items:
        whole.add(item)
    if samples:
        whole.add(ImuBlock(*map(np.array, zip(*samples, strict=True))))
    for finding in whole.result().findings + feed(LiveChecks(), items).findings():
        assert "nan" not in str(finding).split()
        assert Parameters(finding.parameters).given.keys() == finding.parameters.keys()
