"""Growth of the resident memory over many background runs of CAMB, a tenth of which fail.

Exits with status 1 if this package adds more than 5 MB to the growth of stock CAMB. Linux only.
"""

import argparse
import multiprocessing
import sys

import camb

WARM_UP, LIMIT = 20, 5.0


def megabytes() -> float:
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmRSS")) * 1024 / 1e6


def stock_point(ombh2: float, unsolvable: bool) -> camb.CAMBparams:
    """A universe that closed would never have been small."""
    return camb.set_params(H0=67, ombh2=ombh2, YHe=0.2454, omk=-2 if unsolvable else 0)


def plugin_point(ombh2: float, unsolvable: bool) -> camb.CAMBparams:
    """A negative X_e is noticed only after the whole solve."""
    from cosmorec_plugin.adapters.camb import CosmoRecPlugin

    point = stock_point(ombh2, False)
    point.Recomb = CosmoRecPlugin(xe_control_z=[800, 1000, 1200], xe_control_1=-2 if unsolvable else 0.01)
    return point


def growth(plugin: bool, points: int) -> tuple[float, int]:
    """In MB, and the number of points that failed."""
    failures, start = 0, 0.0
    for index in range(-WARM_UP, points):
        if index == 0:
            failures, start = 0, megabytes()
        try:
            camb.get_background((plugin_point if plugin else stock_point)(0.022 + 1e-6 * index, index % 10 == 0))
        except camb.CAMBError:
            failures += 1
    return megabytes() - start, failures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=2000)
    points = parser.parse_args().points
    with multiprocessing.get_context("spawn").Pool(2, maxtasksperchild=1) as pool:
        (stock, stock_failures), (ours, our_failures) = pool.starmap(growth, [(False, points), (True, points)], 1)
    print(f"stock CAMB: {stock:.2f} MB over {points} points, of which {stock_failures} failed")
    print(f"with cosmorec_plugin: {ours:.2f} MB over {points} points, of which {our_failures} failed")
    sys.exit(ours - stock > LIMIT or not stock_failures == our_failures == len(range(0, points, 10)))
