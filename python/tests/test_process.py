"""What the package does to its process: signals, threads, affinity and forks. And the command that it installs."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from conftest import COMMAND, command, python, queens, random_search

import bitcsp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="they read /proc, and fork")

PRELUDE = """
import contextlib, os, pathlib, signal, sys, tempfile, threading, time
import networkx, numpy, bitcsp
signal.signal(signal.SIGINT, signal.default_int_handler)
hard = bitcsp.generate(200, 20, 0.1, 0.27, seed=1)
scratch = tempfile.TemporaryDirectory()
folder = scratch.name
def engine_threads():
    names = []
    for task in pathlib.Path("/proc/self/task").iterdir():
        with contextlib.suppress(OSError):
            names.append((task / "comm").read_text())
    return names.count("bitcsp\\n")
def wait_for_threads(count):
    while engine_threads() > count:
        time.sleep(0.01)
def spin(problem, seed):
    while True:
        problem(problem.domain_sizes - 1)
def rest(child, rng):
    pass
endless = dict(max_evals=10**15, classes=[dict(n=15, m=15, density=0.9, tightness=0.9)])
"""

ENDLESS = [
    "bitcsp.solve(hard, 'hga1', time_limit=1e6)",
    "bitcsp.solve(hard, time_limit=1e6, threads=2)",
    "bitcsp.solve(hard, time_limit=1e6, callback=lambda _: time.sleep(1e6))",
    "bitcsp.solve_many(bitcsp.generate(15, 15, 0.9, 0.9), 'hga1', range(1000), max_evals=10**15)",
    "bitcsp.solve(hard, 'hga1', islands=4, time_limit=1e6)",
    "bitcsp.solve(hard, 'ga', operators=[lambda child, rng: None], time_limit=1e6)",
    "bitcsp.solve(hard, 'ga', operators=['ulsa', lambda child, rng: None], local_steps=10**8, time_limit=1e6)",
    "bitcsp.solve_many(hard, 'ga', range(1000), crossover=lambda parents, rng: parents[0], max_evals=10**15)",
    "bitcsp.experiment(endless | dict(variants=[dict(algorithm='ga', parameters=dict(operators=rest))]), folder)",
    "bitcsp.count(hard, threads=2)",
    "next(bitcsp.solutions(hard))",
    "bitcsp.color(networkx.gnp_random_graph(150, 0.5), time_limit=1e6)",
    "bitcsp.generate(3000, 200, 0.5, 0.5, memory_limit='1T')",
    "bitcsp.generate(2000, 20, 0.1, 0.5).violations(numpy.broadcast_to(0, (10**7, 2000)))",
    "bitcsp.experiment(endless | dict(algorithms=['hga1']), folder)",
    "bitcsp.experiment(endless, folder, algorithms={'spin': spin})",
]


@pytest.mark.parametrize("call", ENDLESS)
def test_ctrl_c_ends_the_work_and_leaves_the_interpreter_usable(call):
    # The signal comes from a Python thread, which runs only if the GIL is released.
    code = f"""
for _ in range(2):
    threading.Timer(0.25, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        {call}
    except KeyboardInterrupt:
        print("interrupted")
wait_for_threads(0)
print(bitcsp.solve(bitcsp.generate(8, 4, 0.3, 0.1, seed=1)).status)
"""
    assert python(PRELUDE + code).split() == ["interrupted", "interrupted", "solved"]


def test_an_interrupted_write_leaves_no_file():
    code = """
large = bitcsp.generate(100, 1000, constraints=1, tightness=0.1)
threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    large.write(folder + "/a.cnf.xz")
except KeyboardInterrupt:
    wait_for_threads(0)
    print(os.listdir(folder))
"""
    assert python(PRELUDE + code) == "[]\n"


def test_no_signal_handler_is_installed_and_no_thread_is_pinned():
    code = """
def state():
    masks = {frozenset(os.sched_getaffinity(0))}
    for task in os.listdir("/proc/self/task"):
        try:
            masks.add(frozenset(os.sched_getaffinity(int(task))))
        except ProcessLookupError:
            pass
    status = dict(line.split(":") for line in open("/proc/self/status") if line.startswith("Sig"))
    # The C library takes the signals from 32 on when it first starts a thread.
    return masks, [int(status[key], 16) % 2**31 for key in ("SigCgt", "SigIgn", "SigBlk")]
before, seen = state(), []
bitcsp.solve(hard, max_evals=10**5, algorithm="auto", callback=lambda _: seen.append(state()))
bitcsp.solve_many(hard, "tabu", range(4), max_evals=100)
def look(problem, seed):
    seen.append(state())
    problem(problem.domain_sizes - 1)
bitcsp.experiment(endless | dict(runs=1), folder, algorithms={"look": look})
print(len(seen) > 10, all(own == before for own in seen + [state()]))
"""
    assert python(PRELUDE + code) == "True True\n"


def everything(csp, folder):
    profile = dict(
        algorithms=["hga1"], instances=1, runs=2, max_evals=50, classes=[dict(n=8, m=4, density=0.5, tightness=0.5)]
    )
    return (
        bitcsp.solve(csp, "hga1", seed=1, max_evals=1000).assignment,
        bitcsp.solve(csp, threads=2).status,
        bitcsp.solve_many(csp, "hga1", range(50), max_evals=1000)["checks"].tolist(),
        bitcsp.count(csp, threads=2),
        next(bitcsp.solutions(csp)),
        bitcsp.experiment(profile, folder, algorithms={"mine": random_search})["checks"].tolist(),
    )


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_other_processes_give_the_same(method, tmp_path):
    csp = queens(8)
    expected = everything(csp, tmp_path / "parent")
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.starmap_async(everything, [(csp, tmp_path / name) for name in "ab"]).get(120) == [expected] * 2
        assert len({result.seed for result in pool.map_async(bitcsp.solve, [csp] * 8, 1).get(120)}) == 8


def test_a_child_forked_while_a_thread_packs_the_instance_can_search_it():
    code = """
large, listed = bitcsp.generate(50_000, 16, degree=20, tightness=0.1, seed=1), bitcsp.solutions(bitcsp.generate(9, 9, 0, 0))
next(listed)
wait_for_threads(1)
packer = threading.Thread(target=bitcsp.solve, args=(large, "tabu"), kwargs=dict(max_evals=1))
packer.start()
while packer.is_alive() and engine_threads() < 2:
    time.sleep(0.001)
time.sleep(0.01)
if os.fork() == 0:
    signal.alarm(100)
    print(bitcsp.solve(large, "tabu", max_evals=5).evaluations, flush=True)
    try:
        list(listed)
    except RuntimeError as error:
        print("only the parent" in str(error), flush=True)
    os._exit(0)
print(os.wait()[1], len(next(listed)))
"""
    assert python(PRELUDE + code).split() == ["5", "True", "0", "9"]


def test_threads_share_an_instance(tmp_path):
    csp, results = queens(8), []
    threads = [
        threading.Thread(target=lambda name=name: results.append(everything(csp, tmp_path / name))) for name in "abc"
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert results == [everything(csp, tmp_path / "alone")] * 3


def test_the_interpreter_exits_with_a_search_at_rest():
    assert (
        python("import bitcsp; kept = bitcsp.solutions(bitcsp.generate(9, 9, 0, 0)); print(len(next(kept)))") == "9\n"
    )


def test_the_command_has_its_exit_codes_and_needs_no_numpy():
    assert command("--version").stdout == f"bitcsp {bitcsp.__version__}\n"
    assert [command(*words, check=False).returncode for words in (["solve", "missing.xml"], ["--nonsense"])] == [2, 2]
    code = "import sys, bitcsp_command; sys.argv[1:] = ['algorithms']; print(bitcsp_command.main(), 'numpy' in sys.modules)"
    assert python(code).endswith("0 False\n")


def test_the_command_keeps_its_rows_at_ctrl_c(tmp_path):
    (tmp_path / "a.toml").write_text(
        "algorithms = ['tabu']\nruns = 100000\n[[classes]]\nn = 15\nm = 15\ndensity = 0.9\ntightness = 0.9"
    )
    log = tmp_path / "out" / "runs.csv"
    # A shell may have started the tests with Ctrl-C ignored, which the command would inherit.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    words = [COMMAND, "experiment", tmp_path / "a.toml", "-o", log.parent]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        signal.signal(signal.SIGINT, before)
        while process.poll() is None and not (log.exists() and log.read_text().count("\n") > 1):
            time.sleep(0.01)
        os.kill(process.pid, signal.SIGINT)
        assert "runs saved; run the same command to resume" in process.communicate(timeout=120)[1]
    assert process.returncode == 1
