"""What the plasma does to photons between their emission and today: electron scattering and free-free absorption."""

import numpy as np
from scipy import fft

from ... import constants as c
from ..._base.types import Array
from .cascades import Cascades, Emitter
from .gas import Gas


def observed(cascades: Cascades, emitter: Emitter, rates: Array, gas: Gas) -> Array:
    """The spectrum today. Each temperature of the table is propagated on its own, so they are interpolated with it."""
    axes = cascades.axes
    nodes, transforms = cascades.transform(emitter, rates)
    rescaled = axes.ln_temperature[: gas.time.size]
    y, depth, moment = (
        np.interp(-emitter.ln_temperature[nodes], -rescaled, still_ahead(each))
        for each in (gas.compton_y, gas.free_free, gas.free_free * rescaled)
    )
    transforms *= np.exp(np.outer(-y, cascades.wavenumber**2))
    spectra = fft.irfft(transforms, cascades.length)[:, axes.window]
    absorbed = int(np.searchsorted(axes.x, 1.0))  # beyond, the depth is under 1e-6 of that at 0.1 GHz
    spectra[:, :absorbed] *= np.exp(-free_free_depth(axes.x[:absorbed], depth, moment / (depth + 1e-300)))
    return drifted(axes.x, axes.step, *np.array([y**0, y, y * y]) @ spectra)


def still_ahead(each_step: Array) -> Array:
    return np.cumsum(each_step[::-1])[::-1] - each_step / 2


def free_free_depth(x: Array, depth: Array, ln_temperature: Array) -> Array:
    """[emission, x], with the Gaunt factor of Draine (2011, eq. 10.9) at the mean temperature of the absorbers."""
    power = -np.sqrt(3) / np.pi
    factor = np.exp(5.960 + power * (np.log(1e-3 / c.KELVIN_PER_HERTZ) - ln_temperature / 2))
    return np.outer(depth, -np.expm1(-x) / x**3) * np.log(np.outer(factor, x**power) + np.e)


def drifted(x: Array, step: float, photons: Array, first: Array, second: Array) -> Array:
    """Scattering moves ln x by y (3 - x coth(x/2)). `first` and `second` are the photons times y and y^2."""
    speed = 3 - x / np.tanh(x / 2)
    return photons - np.gradient(speed * (first - np.gradient(speed * second, step) / 2), step)
