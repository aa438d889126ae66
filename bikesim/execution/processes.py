"""Jobs on local worker processes.

loky starts them afresh on every platform, and without running the caller's script again, so
they work from a notebook and need no `if __name__ == "__main__"`.
"""

import contextlib
import gc
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle
import loky
from loky.backend.context import LokyContext
from loky.backend.process import LokyProcess
from loky.process_executor import TerminatedWorkerError

_POLL_S = 0.1
# Each worker has one core, on which idle threads of the linear algebra library would spin.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}

#: In a worker: where to report progress, then the function and what its jobs share.
_worker: dict[str, Any] = {}


class _Process(LokyProcess):
    def kill(self) -> None:
        """loky falls back on this, but its own processes can only be terminated."""
        self.terminate()


class _Context(LokyContext):
    Process = _Process


def run_in_processes(
    function: Callable[..., Any],
    shared: object,
    jobs: Sequence[object],
    workers: int,
    note: Callable[[int, float], None],
) -> Generator[tuple[int, Any], None, None]:
    """Yield each job's number and result. Leaving early stops the workers at once."""
    # Without psutil or pgrep, loky cannot look for a worker's children. It says so at length and
    # then stops the worker itself, which is all that there is to stop.
    warnings.filterwarnings("ignore", "Failed to kill subprocesses", module="loky")
    context = _Context()
    ticks, (lifeline, held) = context.SimpleQueue(), context.Pipe(duplex=False)
    payload = cloudpickle.dumps((function, shared))
    pool = loky.ProcessPoolExecutor(
        workers,
        context=context,
        initializer=_start,
        initargs=(payload, ticks, lifeline),
        env=_ONE_THREAD,
    )
    waiting = enumerate(jobs)
    running: dict[Future[Any], int] = {}
    try:
        while True:
            with _interrupts_held_back():
                for number, job in islice(waiting, 2 * workers - len(running)):
                    running[pool.submit(_work, number, job)] = number
            if not running:
                return
            note(0, 0.0)  # Gives the caller a chance to cancel while the workers start.
            done, _ = wait(running, _POLL_S, FIRST_COMPLETED)
            while not ticks.empty():
                note(*ticks.get())
            for future in sorted(done, key=lambda future: future.exception() is not None):
                yield running.pop(future), future.result()
    except TerminatedWorkerError as error:
        raise ChildProcessError(
            "a worker was killed, perhaps for lack of memory. Finished runs are kept: run the "
            "same command again, with fewer --workers."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)
        for end in (ticks, lifeline, held):
            end.close()


@contextlib.contextmanager
def _interrupts_held_back() -> Iterator[None]:
    """Workers inherit this, so that Ctrl-C while they start prints no traceback of theirs."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start(payload: bytes, ticks: Any, lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=[lifeline], daemon=True).start()
    gc.disable()  # Until the libraries are imported.
    _worker.update(payload=payload, ticks=ticks)


def _exit_with_parent(lifeline: Connection) -> None:
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(1)


def _work(number: int, job: object) -> Any:
    if "payload" in _worker:  # Unpacked here, so that an error in it reaches the caller.
        _worker["function"], _worker["shared"] = cloudpickle.loads(_worker["payload"])
        del _worker["payload"]
        # Left to the collector, the libraries' objects would cost more than a week's run each time.
        gc.freeze()
        gc.set_threshold(100_000)
        gc.enable()
    last_tick = time.monotonic()

    def tick(share: float) -> None:
        nonlocal last_tick
        if time.monotonic() - last_tick > _POLL_S:
            last_tick = time.monotonic()
            _worker["ticks"].put((number, share))

    return _worker["function"](_worker["shared"], job, tick)
