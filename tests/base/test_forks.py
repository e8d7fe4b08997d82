"""A child that is forked beside a working thread never waits for a lock of ours."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.posix

# A thread does the job, and is held up inside it by `pause`. Then a child is forked, and must finish the same job.
PROGRAM = """
import os, signal, sys, threading
from cosmorec_plugin import *
parent, inside, forked = os.getpid(), threading.Event(), threading.Event()

def pause(most=1):
    if os.getpid() == parent and not inside.is_set():
        inside.set()
        forked.wait(most)

class SlowImport:
    def __init__(self, name):
        self.name = name
    def __call__(self, event, arguments):
        if event == "exec" and self.name in getattr(arguments[0], "co_filename", ""):
            pause()

%s

threading.Thread(target=job, daemon=True).start()
assert inside.wait(60)
if not (child := os.fork()):
    signal.alarm(20)
    job()
    os._exit(0)
%s
sys.exit(os.waitpid(child, 0)[1])
"""
JOBS = {
    "a cached property": """
from cosmorec_plugin import history
original, history.LastScattering = history.LastScattering, lambda *inputs: pause() or original(*inputs)
job = lambda: solve(Cosmology()).z_star
""",
    "the import of the radiation": """
sys.addaudithook(SlowImport("radiation/spectrum.py"))
job = lambda: solve(Cosmology()).radiation(1e11)
""",
    "the import of the progress bar": """
sys.addaudithook(SlowImport("tqdm/std.py"))
job = lambda: solve_many([Cosmology()], progress=True)
""",
    "the progress bar": """
class Terminal:
    write, flush = lambda *_: pause(), lambda _: None
sys.stderr = Terminal()
job = lambda: solve_many([Cosmology()], progress=True)
""",
}
CLAIM = """
from cosmorec_plugin._base import cache
def job():
    with cache.claim("entry", patience=300):
        pause(most=60)
"""
LATE_IMPORTS = """
import pickle, sys
from cosmorec_plugin import *
from cosmorec_plugin._base import cache, forks

late = []
sys.addaudithook(lambda event, arguments: event == "import" and not forks._gate._inside and late.append(arguments[0]))
history = solve(Cosmology(B0=0.01, p_ann=1e-27, deposition="galli2013", clumping_b=0.3, modrec=[0.1] * 7))
solve(Cosmology()).radiation(1e11), history.z_drag, history.citations(), history.save("history")
pickle.loads(pickle.dumps(History.load("history")))
tabulate([Cosmology()] * 3, [100], workers=2, progress=True), differentiate(Cosmology(), ["ombh2"]).Xe(1000)
with cache.claim("entry", 1):
    Deposition.read("chi.dat")
assert not late, late
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("COSMOREC_PLUGIN_CACHE", str(tmp_path))

    def run(program):
        done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, timeout=99)
        assert done.returncode == 0, done.stderr

    return run


@pytest.mark.parametrize("place", JOBS)
def test_a_child_ends_though_another_thread_was_in(run, place):
    run(PROGRAM % (JOBS[place], "forked.set()"))


def test_a_child_does_not_wait_for_the_file_lock_that_it_has_inherited(run):
    run(PROGRAM % (CLAIM, ""))


def test_no_job_imports_a_module_where_a_fork_could_interrupt_it(run, tmp_path):
    (tmp_path / "chi.dat").write_text("2\n10 0.2 0.25 0.3 0.02 0.23\n3500 0.95 0.01 0.02 0.01 0.01\n", "utf-16")
    run(LATE_IMPORTS)
