import pytest

import lastro


def test_a_file_overrides_only_what_it_lists(write):
    policy = lastro.load_policy(
        write("ours.toml", 'extends = "treasury"\n[controls]\nmodel_price_tolerance = 1')
    )
    assert (policy.name, policy.federal.pro_rata) == ("ours", "calendar_days")
    assert (policy.controls.model_price_tolerance, policy.quotes.sources) == (1, ("ANBIMA", "B3"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[federal]\nprorata = "calendar_days"', "nearest valid one is federal.pro_rata"),
        ('[federal]\npro_rata = "days"', "must be one of business_days, calendar_days"),
        ('[quotes]\nsources = "ANBIMA"', "must be a list"),
        ("[controls]\nmodel_price_tolerance = -1", "zero or more"),
        ("federal = 1", "must be a table"),
        ('extends = "other"', "must name a preset"),
        ("[federal", "policy .*bad.toml: Expected"),
    ],
)
def test_a_bad_policy_is_refused(write, content, message):
    with pytest.raises(lastro.LastroError, match=message):
        lastro.load_policy(write("bad.toml", content))
