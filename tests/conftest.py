import gc
import os
import re
import signal
import sys

import pytest

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests themselves run in parallel

from support import isolation  # loads NumPy, which reads that variable

# A test with one of these marks runs only where it is true.
APPLIES = {"classy": sys.platform == "linux", "posix": os.name == "posix"}
# classy, and the modules that serve only tests that run it.
IMPORTS_CLASS = re.compile(r"^(import|from) \S*\b(classy|class_runs|stock|promises|peers|candl)\b", re.MULTILINE)


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests that are marked as slow")


def pytest_ignore_collect(collection_path):
    """Where stock classy cannot be hooked, leave out its folder, and each file that imports it at the top."""
    if APPLIES["classy"]:
        return None
    is_test = collection_path.match("test_*.py")
    needs_it = IMPORTS_CLASS.search(collection_path.read_text("utf-8")) if is_test else collection_path.name == "classy"
    return True if needs_it else None


def pytest_collection_modifyitems(config, items):
    for mark, applies in (APPLIES | {"slow": config.getoption("--slow")}).items():
        if not applies:
            config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker(mark)])
            items[:] = [item for item in items if not item.get_closest_marker(mark)]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A test that did not run has not passed."""
    report = yield
    if report.skipped:
        report.outcome = "failed"
    return report


pytest_make_collect_report = pytest_runtest_makereport


@pytest.fixture(scope="session", autouse=True)
def options_stay_here():
    """They are not meant for the pytest runs that tests start. Any sooner, the parallel workers would lose them too."""
    os.environ.pop("PYTEST_ADDOPTS", None)


@pytest.fixture(scope="session")
def patches_in_force():
    with isolation.watched_patches() as in_force:
        yield in_force


@pytest.fixture(scope="module", autouse=True)
def file_leaves_nothing(patches_in_force, tmp_path_factory):
    """For what its shared fixtures do."""
    with isolation.state_put_back(tmp_path_factory.getbasetemp()):
        yield
    isolation.empty_caches()


@pytest.fixture(autouse=True)
def nothing_is_left(patches_in_force, tmp_path_factory):
    if patches_in_force:
        pytest.fail("A shared fixture holds a monkeypatch, which would reach tests that did not ask for it")
    with isolation.state_put_back(tmp_path_factory.getbasetemp()):
        yield


@pytest.fixture
def interruptible():
    """Ctrl-C gets through. A background job inherits it ignored, and Python drops one that lands in the collector."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.disable()
    yield
    gc.enable()
    signal.signal(signal.SIGINT, handler)
