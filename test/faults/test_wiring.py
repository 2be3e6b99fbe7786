"""Bags with too many topics, or too few."""

from faults.harness import drive, with_measurements

from ins_error_node.cli.main import main
from ins_error_node.recordings.bags.writer import write_bag


def test_a_choice_among_topics_is_stated_with_the_option_that_changes_it(recordings, capsys):
    bag = str(recordings / "bags" / "erp42_rtk")
    assert main(["check", bag]) == 0
    report = capsys.readouterr().out
    assert "/imu/data (imu)" in report
    assert "topics.imu=/imure/data" in report
    assert main(["check", bag, "--set", "topics.imu=/imure/data"]) == 0
    assert "/imure/data (imu)" in capsys.readouterr().out


def test_a_topic_without_messages_is_named_with_those_that_exist(tmp_path, capsys):
    write_bag(tmp_path / "bag", drive(3).stream())
    assert main(["check", str(tmp_path / "bag"), "--set", "topics.fix=/ublox/fix"]) == 2
    message = capsys.readouterr().err
    assert "/ublox/fix" in message
    assert "/gps/fix" in message


def test_a_bag_without_fixes_is_a_fault_unless_a_start_is_given(tmp_path, capsys):
    write_bag(tmp_path / "bag", with_measurements(drive(3), lambda sample: None).stream())
    assert main(["check", str(tmp_path / "bag")]) == 1
    assert "no GNSS fix" in capsys.readouterr().out
    assert main(["check", str(tmp_path / "bag"), "--set", "initial.position=[48, 11, 0]"]) == 0
