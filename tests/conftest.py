import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A test that did not run has not passed."""
    report = yield
    if report.skipped:
        report.outcome = "failed"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    report = yield
    if report.skipped:
        report.outcome = "failed"
    return report
