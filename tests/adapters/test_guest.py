"""Inside the caller's program: its signals, its own runs of the host, and its workers."""

import contextlib
import pickle
import signal

import camb
import classy
import cloudpickle
import dill
import numpy as np
import pytest
from support import class_runs
from support.camb_runs import parameters, reported

from cosmorec_plugin import Cosmology, InputError, solve, solve_many, tabulate
from cosmorec_plugin.adapters.classy import Class


def in_camb(**options):
    return reported(camb.get_background(parameters(options)))


def in_camb_s_search(**options):
    return parameters(options, H0=None, thetastar=0.0104).H0


def in_class(**options):
    return class_runs.reported_xe(class_runs.run(**options))


def in_class_s_search(**options):
    return class_runs.run(**options, H0=None, theta_s_100=1.04).h()


ROUTES = {
    "alone": lambda **options: solve(Cosmology(**options)),
    "batch": lambda **options: solve_many([Cosmology(**options)], workers=1),
    "table": lambda **options: tabulate([Cosmology(**options)], [1100], workers=1),
    "CAMB": in_camb,
    "CAMB's search": in_camb_s_search,
    "CLASS": in_class,
    "CLASS's search": in_class_s_search,
}


@contextlib.contextmanager
def raising_on_a_signal(error):
    def handler(number, frame):
        raise error

    before = signal.signal(signal.SIGUSR1, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGUSR1, before)


@pytest.mark.parametrize("kind", [TimeoutError, ValueError, SystemExit, KeyboardInterrupt])
@pytest.mark.parametrize("route", ROUTES)
def test_a_handler_s_exception_arrives_as_itself(route, kind):
    sent = []

    def injection(z, x_e, T_e):
        if not sent:
            sent.append(True)
            signal.raise_signal(signal.SIGUSR1)
        return 0.0

    with raising_on_a_signal(error := kind()), pytest.raises(kind) as caught:
        ROUTES[route](injection=injection)
    assert caught.value is error


@pytest.mark.parametrize(("run", "kind"), [(in_camb, camb.CAMBError), (in_class, classy.CosmoSevereError)])
def test_the_same_exception_from_a_function_is_the_host_s_error_and_the_next_run_works(run, kind):
    def injection(z, x_e, T_e):
        raise TimeoutError("no table")

    before = run()
    with pytest.raises(kind, match="no table"):
        run(injection=injection)
    np.testing.assert_array_equal(run(), before)


def test_a_signal_that_lands_in_one_of_camb_s_destructors_is_not_lost(monkeypatch):
    destroy = camb.CAMBdata.__del__

    def signalled(self):
        destroy(self)
        monkeypatch.undo()
        signal.raise_signal(signal.SIGUSR1)

    monkeypatch.setattr(camb.CAMBdata, "__del__", signalled)
    with raising_on_a_signal(TimeoutError()), pytest.raises(TimeoutError):
        in_camb_s_search()


def once(action):
    """A source of no power, which does this when it is first called."""
    done = []

    def injection(z, x_e, T_e):
        if not done:
            done.append(action())
        return 0.0

    return injection


@pytest.mark.parametrize("inner", [lambda: camb.get_background(camb.set_params(H0=50)), in_camb, in_class])
@pytest.mark.parametrize("outer", [in_camb, in_class])
def test_a_function_may_run_a_host_again(outer, inner):
    ran = []
    nested = outer(injection=once(lambda: ran.append(inner())))
    assert ran
    np.testing.assert_array_equal(nested, outer(injection=once(lambda: None)))


def test_camb_inside_camb_s_perturbations_is_refused():
    with pytest.raises(camb.CAMBError, match="A function of yours ran CAMB"):
        camb.get_results(parameters({"injection": once(in_camb)}, lmax=100))


@pytest.mark.parametrize("sender", [pickle, dill, cloudpickle])
def test_parameters_and_histories_go_to_a_worker(sender):
    options = {"me_ratio": 1.05} | ({} if sender is pickle else {"injection": lambda z, x_e, T_e: 1e-45 * z**6})
    results, host = camb.get_background(parameters(options)), class_runs.run(**options)
    sent = sender.loads(sender.dumps([results.Params, host, Class, host.history]))
    np.testing.assert_array_equal(reported(camb.get_background(sent[0])), reported(results))
    assert type(sent[1]) is sent[2] is Class and sent[1].Xe(1100.0) == sent[3].Xe(1100.0) == host.Xe(1100.0)


@pytest.mark.parametrize("name", ["RECFAST_fudge", "Recomb.RECFAST_Heswitch"])
def test_an_option_of_recfast_s_is_refused_because_it_does_not_run(name):
    with pytest.raises(InputError, match="RECFAST, which does not run"):
        parameters(**{name: 1})
