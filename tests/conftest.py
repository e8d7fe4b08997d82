import os

import pytest

os.environ.pop("PYTEST_ADDOPTS", None)  # it has been read, and is not meant for the pytest runs that tests start


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A test that did not run has not passed."""
    report = yield
    if report.skipped:
        report.outcome = "failed"
    return report


pytest_make_collect_report = pytest_runtest_makereport
