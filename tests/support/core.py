"""Shared by the tests of the solver itself."""

import dataclasses

import numpy as np

from cosmorec_plugin import Cosmology, Settings, solve
from cosmorec_plugin._engine.background import sample_background
from cosmorec_plugin._engine.plan import plan_for
from cosmorec_plugin._engine.problem import set_up

PLANCK = Cosmology()


def changed(settings="default", **fields):
    return dataclasses.replace(Settings.preset(settings) if isinstance(settings, str) else settings, **fields)


def relative_change(settings, baseline, z, cosmology=PLANCK):
    return solve(cosmology, settings).Xe(z) / solve(cosmology, baseline).Xe(z) - 1


def problem_at(z, settings, cosmology=PLANCK):
    """The kernels' input, and the step nearest to z."""
    plan = plan_for(settings)
    background = sample_background(cosmology, plan.temperature)
    return set_up(cosmology, plan, background, None, settings.tolerance), int(np.abs(background.z - z).argmin())
