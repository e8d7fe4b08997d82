"""Tables of the deposited energy, and CLASS's files of them."""

import numpy as np
import pytest

from cosmorec_plugin import Cosmology, Deposition, History, InputError, solve

Z = np.geomspace(20, 1500, 40)
CHI = """\
# z or x_e, heat, Lyman alpha, H ionization, He ionization, low-energy photons
3
0     0.2  0.3  0.4  0.05  0.05
0.5   0.6  0.1  0.2  0.04  0.06
2000  0.9  0.0  0.1  0.00  0.00
"""


def chi_in(axis):
    return CHI if axis == "z" else CHI.replace("2000", "1.2")


def written(folder, text, name="chi.dat"):
    (folder / name).write_text(text)
    return folder / name


def x_e(deposition):
    return solve(Cosmology(p_ann=3e-27, deposition=deposition)).Xe(Z)


@pytest.mark.parametrize("axis", ["z", "x_e"])
def test_class_has_excitation_before_ionization(tmp_path, axis):
    assert Deposition.read(written(tmp_path, chi_in(axis)), axis, f_eff="5e-1") == Deposition(
        **{axis: [0, 0.5, 2000 if axis == "z" else 1.2]},
        heat=[0.1, 0.3, 0.45],
        excitation=[0.15, 0.05, 0],
        ionization=[0.2, 0.1, 0.05],
        helium_ionization=[0.025, 0.02, 0],
    )


@pytest.mark.parametrize("axis", ["z", "x_e"])
def test_a_file_of_f_eff_multiplies_the_power(tmp_path, axis):
    chi, f_eff = written(tmp_path, chi_in(axis)), written(tmp_path, "2\n0 0.1\n9999 0.9\n", "f_eff.dat")

    def power(z, x_e, T_e):
        return 3e-43 * (1 + z) ** 6

    def scaled(z, x_e, T_e):
        return power(z, x_e, T_e) * (0.1 + 0.2 * min(np.log10(1 + z), 4))

    found = solve(Cosmology(injection=power, deposition=Deposition.read(chi, axis, f_eff)))
    expected = solve(Cosmology(injection=scaled, deposition=Deposition.read(chi, axis)))
    assert expected.Xe(100) > 1.2 * solve(Cosmology()).Xe(100)
    np.testing.assert_allclose(found.Xe(Z), expected.Xe(Z), rtol=1e-3)


def test_a_table_is_linear_in_x_e_from_a_row_at_zero():
    """This is then the split that is named "class"."""
    table = Deposition(x_e=[0, 1], heat=[1 / 3, 1], ionization=[1 / 3, 0], excitation=[1 / 3, 0])
    np.testing.assert_allclose(x_e(table), x_e("class"), rtol=2e-3)


def test_a_table_with_no_z_survives_saving(tmp_path):
    cosmology = Cosmology(p_ann=1e-27, deposition=Deposition.read(written(tmp_path, chi_in("x_e")), "x_e"))
    solve(cosmology).save(tmp_path / "history")
    assert History.load(tmp_path / "history").cosmology == cosmology


@pytest.mark.parametrize(
    "spelling",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("  ", "\t").replace("2000", "2.d3").encode("utf-8-sig"),
        lambda text: "\n".join(text.splitlines()[:2] + text.splitlines()[:1:-1]).encode(),
    ],
    ids=["windows", "fortran", "falling"],
)
def test_other_spellings_give_the_same_table(tmp_path, spelling):
    (tmp_path / "other").write_bytes(spelling(CHI))
    assert Deposition.read(tmp_path / "other") == Deposition.read(written(tmp_path, CHI))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n3\n", "\n4\n", "line 2.*but 3 follow"),
        ("\n3\n", "\n", "line 2.*must hold the number of rows"),
        ("0.04  0.06", "0.04", "line 4.*must hold z, heat"),
        ("0.6", "nan", "line 4.*finite"),
        ("0.6", "0,6", "line 4.*finite"),
        ("0.9", "-0.9", "line 5.*heat must not be negative"),
        ("2000", "0.5", "line 5.*repeated, or out of order"),
        ("2000", "1.2", 'is not z. Give axis="x_e"'),
        (CHI, "# nothing", "has no table"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"chi.dat.*{message}"):
        Deposition.read(written(tmp_path, CHI.replace(old, new)))
