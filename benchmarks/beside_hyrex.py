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


def compare(codes: dict[str, Code], rounds: int = 15) -> None:
    """They take turns, on a new point each round."""
    random, seconds, results = np.random.default_rng(0), {name: [] for name in codes}, {}
    for _ in range(1 + rounds):
        values = jnp.asarray(PLANCK * random.uniform(0.98, 1.02, PLANCK.size))
        for name, code in codes.items():
            start = time.perf_counter()
            results[name] = np.asarray(code(values))
            seconds[name].append(time.perf_counter() - start)
    medians = {name: np.median(each[1:]) for name, each in seconds.items()}
    for name, spent in medians.items():
        distance = np.abs(results[name] - results["HyRex"]).max() / np.abs(results["HyRex"]).max()
        print(f"  {name:22}{1e3 * spent:7.1f} ms, {medians['HyRex'] / spent:5.1f} times as fast, {distance:.0e} away")


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    stock = Model()
    functions = {"HyRex": in_abcmb(stock), "ours": ours, "ours, with ABCMB's H": in_abcmb(with_plugin(stock))}
    print("X_e")
    compare({name: jax.jit(each) for name, each in functions.items()})
    print("five derivatives")
    compare({name: jax.jit(jax.jacfwd(each)) for name, each in functions.items()})
