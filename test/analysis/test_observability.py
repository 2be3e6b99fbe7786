import pytest

from ins_error_node import InputError, observability
from ins_error_node.models import MODELS

FIFTEEN_STATES = {"estimate.scale_factors": False, "initial.position": (52.0, 21.0, 0.0)}
FULL = [name for name, model in MODELS.items() if not model.reduced and name != "phi_simplified"]


@pytest.mark.parametrize(
    ("aids", "rank"), [("gnss_position", 12), ("gnss", 12), ("gnss_velocity", 9)]
)
def test_ranks_of_the_psi_model_at_rest(aids, rank):
    result = observability("rest", {**FIFTEEN_STATES, "model": "psi"}, aids)
    assert (result.rank, len(result.states)) == (rank, 15)
    assert result.controllability == {"the gyros": 9, "the accelerometers": 6, "both": 9}


@pytest.mark.parametrize("name", FULL)
@pytest.mark.parametrize("grade", ["consumer", "navigation"])
def test_ranks_depend_on_neither_the_model_nor_the_grade(name, grade):
    result = observability(
        "rest", {**FIFTEEN_STATES, "model": name, "imu.grade": grade}, duration=30
    )
    assert result.rank == 12
    assert result.controllability == {"the gyros": 9, "the accelerometers": 6, "both": 9}


def test_the_weak_directions_at_rest_are_the_classical_ones():
    given = {**FIFTEEN_STATES, "imu.grade": "tactical", "initial.attitude_sd": (0.03, 0.03, 6.0)}
    result = observability("rest", given, duration=600)
    named = [set(direction.parts) for direction in result.weak if direction.remaining > 0.99]
    # The scenario faces north, so y is the east-west axis.
    assert {"heading", "y gyro bias"} in named
    assert {"roll", "y accelerometer bias"} in named
    assert {"pitch", "x accelerometer bias"} in named


def test_manoeuvres_reveal_heading_and_a_steady_course_does_not():
    def heading_left(scenario, aids="gnss"):
        result = observability(scenario, FIFTEEN_STATES, aids)
        return result.remaining[result.states.index("heading")]

    assert heading_left("straight") > 0.99
    assert heading_left("straight", "gnss,no_slip") < 0.2
    assert heading_left("car") < 0.2
    assert observability("car", FIFTEEN_STATES).rank == 15


def test_without_aids_nothing_is_observable():
    result = observability("car", None, "", duration=10)
    assert result.rank == 0
    assert len(result.weak) == len(result.states)


def test_a_duration_out_of_range_is_refused():
    with pytest.raises(InputError, match="duration"):
        observability("rest", duration=1.0)
