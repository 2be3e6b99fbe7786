import pytest
import yaml

from ins_error_node.parameters import Parameters
from ins_error_node.parameters.dumps import dumped
from ins_error_node.parameters.files import load_parameters
from ins_error_node.parameters.node_files import unread_warning

OURS, OTHERS = {"vehicle": "car"}, {"model": "robot.urdf", "speed": 3}


@pytest.mark.parametrize(
    ("sections", "named"),
    [
        ({"ins_error_node": OURS}, "'ins_error_node'"),
        ({"planner": OTHERS, "amcl": OTHERS}, "'planner', 'amcl'"),
        ({"/**": {"use_sim_time": True}, "planner": OTHERS, "mine": OURS}, "'mine'"),
        ({"/**": OURS, "planner": OTHERS}, None),
        ({"/rover/ins_error_node": OURS, "/drone/ins_error_node": OURS}, None),
    ],
)
def test_which_sections_are_worth_a_warning(tmp_path, sections, named):
    file = tmp_path / "robot.yaml"
    tree = {name: {"ros__parameters": values} for name, values in sections.items()}
    file.write_text(yaml.dump(tree, sort_keys=False))
    warning = unread_warning(file, "/rover/ins_error_node")
    assert f"under {named} are NOT USED" in warning if named else warning is None


def test_an_edit_in_a_dump_counts_and_its_defaults_do_not(tmp_path):
    dump = dumped(Parameters({"imu.position": (0, 0, 0)}))
    dump.update({"imu.grade": "tactical", "imu.mounting": (180, 0, 0)})
    (tmp_path / "dump.yaml").write_text(yaml.safe_dump(dump))
    assert load_parameters(tmp_path / "dump.yaml", ["gnss.lever_arm=[0, 0, 0]"]).given == {
        "imu.position": (0, 0, 0),
        "imu.grade": "tactical",
        "imu.mounting": (180, 0, 0),
        "gnss.lever_arm": (0, 0, 0),
    }
