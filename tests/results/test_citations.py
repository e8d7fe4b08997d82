"""A history cites the papers whose physics it used, and no others."""

import re

import pytest
from support import ROOT

from cosmorec_plugin import Cosmology, Deposition, History, Settings, solve
from cosmorec_plugin._results.citations import papers

TABLE = Deposition(z=[10, 3000], heat=[0.1, 0.4], ionization=[0.1, 0.1], excitation=[0.1, 0.1])
MAGNETIC = {"SethiSubramanian2005", "KunzeKomatsu2014", "Chluba2015"}
HELIUM_TRANSFER = {"ChlubaFungSwitzer2012", "HirataSwitzer2008", "SwitzerHirata2008b", "ChlubaSunyaev2010"}
ADDED = [
    ({"me_ratio": 1.02}, {"HartChluba2018"}),
    ({"alpha_power": 0.002}, {"HartChluba2018"}),
    ({"me_of_z": lambda z: 1.01 + 0 * z}, {"HartChluba2018"}),
    ({"me_control_z": [500, 1000, 1500], "me_control": [0.01]}, {"HartChluba2018"}),
    ({"p_ann": 1e-27}, {"ChenKamionkowski2004"}),
    ({"p_ann": 1e-27, "deposition": "class"}, {"ChenKamionkowski2004"}),
    ({"p_ann": 1e-27, "deposition": "cosmorec3"}, {"Chluba2010"}),
    ({"decay_fraction": 1e-9, "decay_rate": 1e-15, "deposition": "galli2013"}, {"Galli2013"}),
    ({"B0": 1}, MAGNETIC),
    ({"clumping_b": 0.3}, {"JedamzikPogosian2020"}),
    ({"modrec": [0.1] * 7}, {"LynchKnoxChluba2024"}),
    ({"modrec_dxe": [1e-4] * 7}, {"LynchKnoxChluba2024"}),
    ({"xe_bump": 0.1}, {"Mirpoorian2024"}),
    ({"xe_shift": 10, "me_ratio": 1.01}, {"Mirpoorian2024", "HartChluba2018"}),
    ({"p_ann": 1e-27, "deposition": TABLE}, set()),
    ({"deposition": "galli2013", "modrec": [0] * 7, "xe_bump_z": 800, "n_B": -2}, set()),
]


def cited(history):
    keys = re.findall(r"^@\w+\{(\w+),", history.citations(), re.MULTILINE)
    assert len(keys) == len(set(keys))
    return set(keys)


@pytest.fixture(scope="module")
def standard():
    return cited(solve(Cosmology()))


@pytest.mark.filterwarnings("ignore::cosmorec_plugin.ValidityWarning")
@pytest.mark.parametrize(("physics", "added"), ADDED)
def test_new_physics_adds_its_papers_if_it_acts(standard, physics, added):
    assert cited(solve(Cosmology(**physics))) == standard | added and not standard & added


@pytest.mark.parametrize(
    ("physics", "settings", "dropped"),
    [
        ({"collision_strength": 0}, {}, {"ChlubaVasilDursi2010"}),
        ({}, {"collisions_by_default": False}, {"ChlubaVasilDursi2010"}),
        ({"collision_strength": 1}, {"collisions_by_default": False}, set()),
        ({}, {"recoil": False}, {"AliHaimoudGrinHirata2010"}),
        (
            {},
            {"hydrogen_transfer": False, "helium_thomson_kernel": False},
            {"AliHaimoudGrinHirata2010", "RybickiHummer1994"},
        ),
        ({}, {"helium_feedback": False}, {"ChlubaSunyaev2010"}),
        ({}, {"helium_continuum": False}, {"AliHaimoudHirata2011"}),
        ({}, {"helium_two_photon_spectrum": False}, {"HirataSwitzer2008"}),
        ({}, {"helium_electron_scattering": False}, {"SwitzerHirata2008b"}),
        ({}, {"helium_transfer": False}, HELIUM_TRANSFER),
        ({"YHe": 0}, {}, HELIUM_TRANSFER | {"SwitzerHirata2008a", "AliHaimoudHirata2011"}),
        ({"B0": 0.1}, {"ambipolar_diffusion": False, "turbulent_decay": False}, set()),
    ],
    ids=lambda each: str(sorted(each) if isinstance(each, set) else each),
)
def test_a_process_that_is_off_is_not_cited(standard, physics, settings, dropped):
    assert cited(solve(Cosmology(**physics), Settings(**settings))) == standard - dropped and dropped <= standard


def test_every_paper_is_cited_by_some_history(standard):
    assert standard.union(*(added for _, added in ADDED)) == set(papers())


def test_a_stored_history_cites_the_same(tmp_path):
    history = solve(Cosmology(me_of_z=lambda z: 1.01 + 0 * z, p_ann=1e-27, deposition="galli2013"), "cosmorec")
    history.save(tmp_path / "history.npz")
    assert History.load(tmp_path / "history.npz").citations() == history.citations()


@pytest.mark.parametrize("key", papers())
def test_an_entry_is_well_formed(key):
    entry = papers()[key]
    assert re.fullmatch(r"@(article|misc)\{\w+(,\n  \w+ = \{.+\})+\n\}", entry) and entry.count("{") == entry.count("}")
    fields = set(re.findall(r"(\w+) = ", entry))
    assert fields >= {"author", "title", "year", "journal" if entry.startswith("@article") else "eprint"}


def test_the_default_history_cites_all_that_the_citation_file_does():
    titles = re.findall(r'^    title: "?(.+?)"?$', (ROOT / "CITATION.cff").read_text(encoding="utf-8"), re.MULTILINE)
    text = solve(Cosmology()).citations()
    assert titles and [title for title in titles if title not in text] == []
