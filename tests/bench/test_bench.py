"""The benchmark runs and reports. How fast anything is, is no matter for a test."""

import pytest

from lastro.bench.suite import Check


@pytest.mark.slow
def test_it_times_each_stage_and_leaves_nothing(cli, tmp_path):
    outcome = cli("bench", "--shrink", 10, "--rounds", 1, "--days", 2, "--dir", tmp_path)
    assert outcome.code == 0, outcome.err
    lines = {line.split("  ")[0]: line for line in outcome.out.splitlines()}
    stages = ["starting", "reading inputs", "curves", "pricing", "controls", "funds", "storing"]
    assert all(len(lines[stage].removeprefix(stage).split()) == 3 for stage in stages)
    assert "at most 3" in lines["End of day, against the floor"]
    assert list(tmp_path.iterdir()) == []


def test_a_target_is_a_most_unless_it_is_a_least():
    assert [Check("", "", figure, 3).is_met for figure in (3, 3.01, None)] == [True, False, None]
    assert [Check("", "", figure, 1.6, at_least=True).is_met for figure in (1.6, 1.5)] == [
        True,
        False,
    ]
