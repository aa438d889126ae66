"""One worker, several and a Dask cluster give the same bytes, also when processes are killed."""

import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import loky
import pytest

import bikesim
from bikesim.execution import cluster as on_cluster
from bikesim.execution.pool import run_jobs, workers_starting
from bikesim.execution.processes import ONE_THREAD
from tests.cities import study

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture(scope="module")
def scenario(town, tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "study.toml"
    variants = {"offers": {"planner": {"policy": "value"}}}
    path.write_text(study(town, variants, replications=8, clock__days=12).to_toml())
    return path


@pytest.fixture(scope="module")
def expected(scenario):
    bikesim.run(scenario, out=scenario.parent / "out", workers=1, report=False)
    return (scenario.parent / "out" / "summary.csv").read_bytes()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize(("stop", "workers"), [("SIGINT", 1), ("SIGKILL", 2)])
def test_a_stopped_command_goes_on_with_any_workers(scenario, expected, tmp_path, stop, workers):
    command = [sys.executable, "-m", "bikesim", "run", scenario, "--out", tmp_path, "--workers=2"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        start_new_session=True,
        # A shell's background jobs inherit SIGINT as ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: any(tmp_path.rglob("*.npz")))
        (os.killpg if stop == "SIGINT" else os.kill)(process.pid, getattr(signal, stop))
        # The pipe closes only when the workers have gone too.
        _, errors = process.communicate(timeout=60)
    assert process.returncode != 0
    assert b"Traceback" not in errors
    assert bikesim.run(scenario, out=tmp_path, workers=workers, report=False).runs_reused > 0
    assert (tmp_path / "summary.csv").read_bytes() == expected


def test_dask_survives_the_loss_of_a_worker(scenario, expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    with ExitStack() as stack:
        cluster = stack.enter_context(
            distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        )
        address, workers = cluster.scheduler_address, []
        for number in range(2):
            (folder := tmp_path / f"worker-{number}").mkdir()
            options = ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
            command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *options]
            workers.append(stack.enter_context(subprocess.Popen(command, cwd=folder)))
            stack.callback(workers[-1].kill)
        wait_until(lambda: len(cluster.scheduler.workers) == 2)
        killed_at = []

        def kill_one(share):
            if share > 0 and not killed_at:
                killed_at.append(share)
                workers[0].kill()

        out = tmp_path / "out"
        bikesim.run(scenario, out=out, scheduler=address, report=False, progress=kill_one)
        assert len(cluster.scheduler.workers) == 1
    assert killed_at[0] < 0.9
    assert (out / "summary.csv").read_bytes() == expected


@pytest.fixture
def small_cluster():
    """Its worker is a thread, and a job that outlives one worker is given up."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(
        1,
        threads_per_worker=1,
        processes=False,
        scheduler_kwargs={"allowed_failures": 0},
        **options,
    ) as cluster:
        yield cluster
        if cluster.scheduler.status.name == "closed":  # Or closing would wait for it to answer.
            cluster.sync(cluster.workers[0].close)
            cluster.status = distributed.Status.closed


def doze(_shared, _job, _tick):
    time.sleep(0.1)


@pytest.mark.parametrize(
    ("loss", "words"),
    [("idle", "has no workers. Start"), ("at work", "lack of memory"), ("scheduler", "has gone")],
)
def test_a_lost_cluster_ends_in_one_message(small_cluster, monkeypatch, caplog, loss, words):
    async def lose():
        if loss == "scheduler":
            return await scheduler.close()
        return await scheduler.remove_worker(worker, stimulus_id="lost", expected=loss == "idle")

    scheduler = small_cluster.scheduler
    (worker,) = scheduler.workers
    monkeypatch.setattr(on_cluster, "_WAIT_FOR_WORKER_S", 0.5 if loss == "idle" else 240)
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    jobs = run_jobs(doze, None, range(50), scheduler=scheduler.address)
    next(jobs)
    small_cluster.sync(lose)
    with pytest.raises((OSError, bikesim.InputError), match=words):
        list(jobs)
    assert ("Waiting up to" in caplog.text) == (loss == "idle")
    assert not [log for log in caplog.records if log.exc_info and log.name == "distributed.client"]


@pytest.mark.skipif(sys.platform != "linux" or loky.cpu_count() < 2, reason="nothing is forked")
def test_workers_are_forked_while_there_is_one_thread(tmp_path, monkeypatch):
    for name in ONE_THREAD:
        monkeypatch.delenv(name, raising=False)
    script = (
        "import os, sys; from bikesim.cli import main;"
        "os.register_at_fork(before=lambda: print(len(os.listdir('/proc/self/task')), flush=True));"
        "import types; sys.modules['bikesim.questions.run'] = types.SimpleNamespace("
        "run=lambda *_, **__: sys.exit()); main()"
    )
    command = [sys.executable, "-c", script, "run", "--workers=2"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["1", "1"]


@pytest.mark.skipif(loky.cpu_count() < 2, reason="one core starts no workers")
def test_workers_started_early_do_the_jobs_and_unused_ones_are_stopped():
    def has_imported(module, _job, _tick):
        return module in sys.modules

    with workers_starting(2, ["colorsys"], workers=2):
        assert dict(run_jobs(has_imported, "colorsys", [0, 1], workers=2)) == {0: True, 1: True}
    with workers_starting(2, ["colorsys"], workers=2):
        started = multiprocessing.active_children()
    assert len(started) == 2
    assert not any(process.is_alive() for process in started)
