"""Forks and libraries from PyPI. Each runs in a process of its own, and must show a sound horizon that only we give."""

import subprocess
import sys
import textwrap

import pytest

from cosmorec_plugin import Cosmology, solve

PLANCK = "H0=67.36, ombh2=0.02237, omch2=0.12, YHe=0.2454"
HEAVY = solve(Cosmology(me_ratio=1.05))


def printed(program):
    """The numbers on its last line."""
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(program)], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.splitlines()[-1].split()]


def test_isitgr_from_python():
    found = printed(f"""
        import isitgr
        from cosmorec_plugin.adapters import use_host
        use_host(isitgr)
        from cosmorec_plugin.adapters.camb import CosmoRecPlugin
        parameters = isitgr.set_params({PLANCK}, recombination_model=CosmoRecPlugin, me_ratio=1.05)
        print(isitgr.get_background(parameters).get_derived_params()["zstar"])
    """)
    assert found == [pytest.approx(HEAVY.z_star, rel=1e-5)]


def test_hiclassy_from_python_with_modified_gravity():
    host, ours = printed("""
        from cosmorec_plugin.adapters import use_host
        use_host("hiclassy")
        from cosmorec_plugin.adapters.classy import Class
        host = Class()
        host.set(Omega_Lambda=0, Omega_fld=0, Omega_smg=-1, gravity_model="propto_omega", me_ratio=1.05)
        host.set(parameters_smg="1., 0.1, 0., 0., 1.", expansion_model="lcdm", expansion_smg=0.5)
        host.compute(["thermodynamics"])
        print(host.ionization_fraction(1100), host.Xe(1100))
    """)
    assert host == pytest.approx(ours, rel=5e-5) and ours == pytest.approx(HEAVY.Xe(1100), rel=0.02)


@pytest.mark.parametrize(
    ("theory", "component", "package", "parameters", "drag"),
    [
        ("camb", "CAMB", "isitgr", PLANCK, "zdrag"),
        ("classy", "CLASS", "hiclassy", "H0=67.36, omega_b=0.02237, omega_cdm=0.12, YHe=0.2454", "z_d"),
    ],
)
def test_a_fork_from_cobaya(theory, component, package, parameters, drag):
    found = printed(f"""
        import camb
        from cobaya import get_model
        theory = dict(extra_args={{"cosmorec_host": "{package}"}})
        theory["class"] = "cosmorec_plugin.adapters.cobaya.{component}"
        params = dict({parameters}, me_ratio={{"prior": [0.9, 1.1]}}, {drag}=None)
        model = get_model(dict(theory={{"{theory}": theory}}, likelihood={{"one": None}}, params=params))
        assert model.info()["theory"]["{theory}"]["version"].endswith("in {package}")
        print(*model.logposterior([1.05]).derived)
    """)
    assert found == [pytest.approx(HEAVY.z_drag, rel=1e-3)]


@pytest.mark.parametrize(
    "power",
    [
        "pyccl.linear_matter_power(pyccl.Cosmology(Omega_c=0.26, Omega_b=0.05, h=0.68, n_s=0.96, A_s=2e-9), 0.1, 1)",
        "hmf.Transfer(transfer_model='CAMB', lnk_min=-2, lnk_max=-1.9).power[0]",
    ],
    ids=["pyccl", "hmf"],
)
def test_a_library_that_makes_its_own_parameters(power):
    stock, standard, heavy = printed(f"""
        import {power.partition(".")[0]}
        from cosmorec_plugin.adapters.camb import install
        found = [{power}]
        for ratio in 1, 1.2:
            install(me_ratio=ratio)
            found.append({power})
        print(*found)
    """)
    assert 0 < abs(standard / stock - 1) < 1e-3 and abs(heavy / stock - 1) > 0.01


def test_doctor_finds_the_forks():
    said = subprocess.check_output([sys.executable, "-m", "cosmorec_plugin", "doctor"], text=True)
    assert "isitgr" in said and "hiclassy" in said and "FAILED" not in said
