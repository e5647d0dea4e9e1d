import pytest

import lastro

MANUALS = ["fibra-2016", "santander-2009", "genial-2022", "banestes-2012", "cyrnel-2002"]
PRESETS = ["standard", "treasury", *MANUALS]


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
        ("[quotes]\ntree_steps = 9", "nearest valid one is options.tree_steps"),
        ("[control]", "nearest valid one is controls"),
        ('[sources]\ndebenture = ["primary"]', "nearest valid one is sources.DEBENTURE"),
        ('[sources]\nbank = ["shet"]', "must be one of primary, .* not 'shet'"),
        ('[sources]\nshares = ["sheet"]', "sheet cannot price"),
        ('[sources]\nbank = ["model", "sheet"]', "model must come last"),
        ('[sources]\nshares = ["last", "primary"]', "own quotes come before last"),
        ("[sources]\nbank = []", "nothing could price"),
        ('[controls]\nblocking = ["no_quote"]', "controls.blocking must be one of"),
        ('[quotes]\nsecondary = ["B3"]', "B3 is in both"),
        ("[controls]\ncurve_deviations = 4", "from 0 to 3"),
        ("federal = 1", "must be a table"),
        ('extends = "other"', "must name a preset"),
        ("[federal", "policy .*bad.toml: Expected"),
    ],
)
def test_a_bad_policy_is_refused(write, content, message):
    with pytest.raises(lastro.LastroError, match=message):
        lastro.load_policy(write("bad.toml", content))


@pytest.mark.parametrize("preset", PRESETS)
def test_a_printed_preset_loads_as_the_same_policy(cli, write, preset):
    printed = cli("policy", preset)
    assert lastro.load_policy(write("saved.toml", printed.out)) == lastro.load_policy(preset)


def test_the_presets_are_listed(cli):
    assert sorted(line.split()[0] for line in cli("policy").out.splitlines()) == sorted(PRESETS)


def test_only_the_changes_are_printed(cli, write):
    ours = write("ours.toml", 'extends = "treasury"\nsources.CRI = ["primary", "trades"]')
    assert sorted(cli("policy", ours, "--changes").out.splitlines()) == [
        'federal.pro_rata = "calendar_days"',
        'sources.CRI = ["primary", "trades"]',
    ]


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.slow
def test_every_preset_values_the_sample(sample, preset):
    nav = lastro.value_book(lastro.read(sample), "2026-06-24", "2026-06-30", policy=preset).nav
    assert nav.drop_nulls("quota").height == 5 * 12
