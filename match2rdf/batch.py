"""Do one job for each of many inputs: here, on every core, or on a Dask cluster."""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from match2rdf import collector
from match2rdf.files.sources import Input, Source
from match2rdf.options import ReadOptions
from match2rdf.problems import (
    MatchError,
    NoAlignment,
    Problem,
    UsageError,
    about,
    inform,
    notices_to,
    notify,
)
from match2rdf.reading import check, open_input

T = TypeVar("T")

Job = Callable[[Input, Source], T]
"""It must be picklable, and must write nothing: only the calling process touches outputs."""


@dataclass(frozen=True, kw_only=True)
class Workers:
    """Who does the work."""

    jobs: int | None = 1
    """The number of processes. None is one for each core."""
    scheduler: str | None = None
    """The address of a Dask scheduler, to use instead."""
    progress: Callable[[int, int], None] | None = None
    """Is told the number of inputs that are done, and the number of all."""


@dataclass(frozen=True)
class Outcome(Generic[T]):
    value: T | None
    notices: Sequence[Problem] = ()
    error: MatchError | None = None


def each(
    job: Job[T],
    inputs: Sequence[Input],
    options: ReadOptions,
    workers: Workers,
    failures: list[Problem],
) -> Iterator[tuple[Input, T]]:
    """Give each input's result in order. A bad input adds to `failures`, and the rest go on."""
    check(options)
    outcomes = _outcomes(job, inputs, options, workers)
    for done, (item, outcome) in enumerate(zip(inputs, outcomes, strict=True), 1):
        for notice in outcome.notices:
            notify(notice)
        if isinstance(outcome.error, UsageError):
            raise outcome.error
        if isinstance(outcome.error, NoAlignment) and len(inputs) > 1:
            inform("passed over, as it holds no alignment", item.file)
        elif outcome.error is not None:
            failures += outcome.error.problems
        elif outcome.value is not None:
            yield item, outcome.value
        if workers.progress is not None:
            workers.progress(done, len(inputs))


def raise_failures(failures: Sequence[Problem], total: int = 1) -> None:
    """End a batch of `total` inputs by reporting all that failed."""
    if failures:
        failed = len({problem.file for problem in failures})
        summary = [Problem(f"{failed:,} of {total:,} inputs failed")] if total > 1 else []
        raise MatchError([*failures, *summary])


def _attempt(job: Job[T], item: Input, source: Source | None, options: ReadOptions) -> Outcome[T]:
    notices: list[Problem] = []
    try:
        with notices_to(notices.append), about(item.file), collector.paused():
            return Outcome(job(item, source or open_input(item, options)), notices)
    except MatchError as error:
        return Outcome(None, notices, error)
    except MemoryError:
        return Outcome(None, notices, MatchError("there is not enough memory for it", item.file))


def _outcomes(
    job: Job[T], inputs: Sequence[Input], options: ReadOptions, workers: Workers
) -> Iterator[Outcome[T]]:
    jobs = min(workers.jobs or _cores(), len(inputs))
    if workers.scheduler is None and jobs <= 1:
        yield from (_attempt(job, item, None, options) for item in inputs)
        return
    pool = _processes(jobs) if workers.scheduler is None else _cluster(workers.scheduler)
    with pool as (submit, width):
        # Only a few results wait at any time, so memory does not grow with the number of inputs.
        waiting: deque[Callable[[], Outcome[T]]] = deque()
        for item in inputs:
            try:
                # A worker has no standard input, and one in a cluster may not share our disk.
                sent = item.path is None or workers.scheduler is not None
                source = open_input(item, options) if sent else None
                waiting.append(submit(_attempt, job, item, source, options).result)
            except MatchError as error:
                waiting.append(_failed(error))
            if len(waiting) > 2 * width + 1:
                yield waiting.popleft()()
        while waiting:
            yield waiting.popleft()()


def _failed(error: MatchError) -> Callable[[], Outcome[Any]]:
    return lambda: Outcome(None, (), error)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _processes(jobs: int) -> Iterator[tuple[Callable[..., Any], int]]:
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    # Forking is not safe beside the threads of a store or a progress bar.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _follow_parent)

    def submit(*call: Any) -> Any:
        with _interrupts_held():  # A new worker inherits the mask, so Ctrl-C reaches us alone.
            return pool.submit(*call)

    try:
        yield submit, jobs
    except BrokenProcessPool:
        raise MatchError("a worker was killed, perhaps for its memory; try --jobs 1") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _interrupts_held() -> AbstractContextManager[None]:
    return _blocking(signal.SIGINT) if hasattr(signal, "pthread_sigmask") else nullcontext()


@contextmanager
def _blocking(number: int) -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [number])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when the parent ends, however that happens."""
    import multiprocessing

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Callable[..., Any], int]]:
    try:
        import distributed
    except ImportError:
        raise UsageError('--scheduler needs Dask: pip install ".[dask]" in the project') from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MatchError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
            yield (lambda *call: client.submit(*call, pure=False)), sum(client.nthreads().values())
        except (TimeoutError, ImportError, dask.KilledWorker, dask.CancelledError) as error:
            message = f"the cluster at {address} failed; it needs workers that have match2rdf"
            raise MatchError(f"{message}: {error}") from None
