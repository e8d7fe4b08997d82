"""Beside other components, and on the way to a worker."""

import logging

import cloudpickle
import dill
import pytest
from cobaya import LoggedError, get_model
from cobaya.likelihood import Likelihood
from support.builds import run_python

HOSTS = pytest.mark.parametrize("host", ["camb", pytest.param("classy", marks=pytest.mark.classy)])


def model_of(host, name, **extra_args):
    """A likelihood has a parameter of this name."""
    component = f"cosmorec_plugin.adapters.cobaya.{'CAMB' if host == 'camb' else 'CLASS'}"
    counts = type("Counts", (Likelihood,), {"params": {name: None}, "logp": lambda self, **_: 0.0})
    derived = {"zstar" if host == "camb" else "z_star": None}
    return get_model(
        {
            "theory": {host: {"class": component, "extra_args": extra_args}},
            "likelihood": {"counts": counts},
            "params": {"H0": 67.4, name: {"prior": {"min": 0, "max": 2}}} | derived,
        }
    )


def moves_z_star(model):
    return model.logposterior([1.1]).derived[0] != model.logposterior([1.0]).derived[0]


def warnings_in(caplog):
    return " ".join(record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING)


@HOSTS
def test_a_name_that_a_likelihood_has_too_is_reported_with_the_lines_that_settle_it(host, caplog):
    model_of(host, "B0")
    assert all(f"cosmorec_shared: {{B0: {answer}}}" in warnings_in(caplog) for answer in ("true", "false"))


@pytest.mark.parametrize("is_agnostic", [False, True])
def test_so_is_one_that_a_likelihood_would_get_in_another_way(is_agnostic, caplog):
    members = {"get_allow_agnostic": lambda self: True} if is_agnostic else {"params": {"bias": None}}
    counts = type("Counts", (Likelihood,), members | {"logp": lambda self, **_: 0.0})
    params = {"H0": 67.4, "B0": {"prior": {"min": 0, "max": 2}}, "bias": {"value": "lambda B0: 1 - B0"}, "zstar": None}
    theory = {"camb": {"class": "cosmorec_plugin.adapters.cobaya.CAMB"}}
    get_model({"theory": theory, "likelihood": {"counts": counts}, "params": params})
    assert "cosmorec_shared: {B0: false}" in warnings_in(caplog)


@HOSTS
@pytest.mark.parametrize("is_shared", [True, False])
def test_those_lines_settle_it(host, is_shared, caplog):
    assert moves_z_star(model_of(host, "B0", cosmorec_shared={"B0": is_shared})) == is_shared
    assert "B0" not in warnings_in(caplog)


@HOSTS
def test_a_likelihood_may_put_a_prior_on_the_electron_mass(host, caplog):
    assert moves_z_star(model_of(host, "me_ratio")) and "me_ratio" not in warnings_in(caplog)


@HOSTS
def test_a_misspelt_shared_name_stops_the_run(host):
    with pytest.raises(LoggedError, match="Did you mean 'B0'"):
        model_of(host, "B0", cosmorec_shared={"B00": False})


@pytest.mark.parametrize("sender", [dill, cloudpickle])
def test_a_model_with_camb_goes_to_a_worker(sender):
    model = get_model(
        {
            "theory": {"camb": {"class": "cosmorec_plugin.adapters.cobaya.CAMB"}},
            "likelihood": {"one": None},
            "params": {"H0": 67.4, "me_ratio": {"prior": {"min": 0, "max": 2}}, "zstar": None},
        }
    )
    assert sender.loads(sender.dumps(model)).logposterior([1.1]).derived == model.logposterior([1.1]).derived


FORK = """
import camb, cobaya
seen, stock = [], camb.reionization.TanhReionization.set_extra_params
def set_extra_params(self, B0=None):
    seen.append(B0)
    return stock(self)
camb.reionization.TanhReionization.set_extra_params = set_extra_params

for shared in {}, {"B0": True}, {"B0": False}:
    theory = {"class": "cosmorec_plugin.adapters.cobaya.CAMB", "extra_args": {"cosmorec_shared": shared}}
    params = {"H0": 67.4, "B0": {"prior": {"min": 0, "max": 2}}, "zstar": None}
    try:
        model = cobaya.get_model(dict(theory={"camb": theory}, likelihood={"one": None}, params=params, debug=50))
        print(model.logposterior([0.0]).derived != model.logposterior([1.0]).derived, 1 in seen)
    except cobaya.LoggedError as error:
        print("both of the host and of cosmorec_plugin" in str(error))
"""


def test_a_name_that_a_fork_of_camb_has_too_must_be_settled_and_then_goes_to_one_of_us():
    assert run_python(FORK).splitlines() == ["True", "True False", "False True"]
