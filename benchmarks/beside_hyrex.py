"""Wall time through JAX, beside HyRex: X_e, and its derivatives in five parameters. It needs the extra `abcmb`.

python benchmarks/beside_hyrex.py        HyRex takes some minutes to compile
"""

import time
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from abcmb.main import Model

from cosmorec_plugin.adapters.abcmb import with_plugin
from cosmorec_plugin.adapters.jax import recombination

Z = np.geomspace(100, 1500, 200)
PLANCK = np.array([0.02237, 0.12, 0.6736, 0.2454, 3.044])
Code = Callable[[jax.Array], jax.Array]


def in_abcmb(model: Model) -> Code:
    """Its background and recombination alone."""

    def x_e(values: jax.Array) -> jax.Array:
        names = "omega_b", "omega_cdm", "h", "YHe", "Neff"
        parameters = model.add_derived_parameters(dict(zip(names, values, strict=True)))
        found, log_a, *_ = model.RecModel((model.get_BG_pre_recomb(parameters).recomb_inputs, parameters))
        return jnp.interp(-np.log1p(Z), log_a.arr, found.arr)

    return x_e


def ours(values: jax.Array) -> jax.Array:
    ombh2, omch2, h, YHe, nnu = values
    return recombination(Z, ombh2=ombh2, omch2=omch2, H0=100 * h, YHe=YHe, nnu=nnu, mnu=0.0)[0]


def compare(codes: dict[str, Code], rounds: int = 10, calls: int = 6) -> None:
    """They take turns, of several calls each. Every call is at a new point, and a turn's first meets a cold cache."""
    random, seconds, results = np.random.default_rng(0), np.empty((1 + rounds, len(codes), calls)), {}
    for each_round in seconds:
        points = [jnp.asarray(PLANCK * random.uniform(0.98, 1.02, PLANCK.size)) for _ in range(calls)]
        for turn, (name, code) in zip(each_round, codes.items(), strict=True):
            for call, values in enumerate(points):
                start = time.perf_counter()
                results[name] = np.asarray(code(values))
                turn[call] = time.perf_counter() - start
    usual, first = np.median(seconds[1:], axis=(0, 2)), np.median(seconds[1:, :, 0], axis=0)
    for k, name in enumerate(codes):
        distance = np.abs(results[name] - results["HyRex"]).max() / np.abs(results["HyRex"]).max()
        print(
            f"  {name:22}{1e3 * usual[k]:7.1f} ms, {usual[0] / usual[k]:5.1f} times as fast",
            f"({first[0] / first[k]:.1f} on a turn's first call), {distance:.0e} of the peak away",
        )


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    stock = Model()
    functions = {"HyRex": in_abcmb(stock), "ours": ours, "ours, with ABCMB's H": in_abcmb(with_plugin(stock))}
    print("X_e")
    compare({name: jax.jit(each) for name, each in functions.items()})
    print("five derivatives")
    compare({name: jax.jit(jax.jacfwd(each)) for name, each in functions.items()})
