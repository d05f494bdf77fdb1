"""Runs cases, here or on a Dask cluster."""

import atexit
import tempfile
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TypeAlias

from fleetcycle._text.wording import printable
from fleetcycle.bench.cases import Case, Limits
from fleetcycle.bench.isolation import Servers
from fleetcycle.bench.measure import measure
from fleetcycle.bench.peers import PEERS, Measured
from fleetcycle.bench.records import describe_environment
from fleetcycle.problem.errors import InputError
from fleetcycle.solvers.backends.catalogue import require_backend

CONNECT_SECONDS = 10

# Each case as it ends, with None if it was lost with its worker.
Runs: TypeAlias = Generator[tuple[Case, Measured | None], None, None]

_environment = cache(describe_environment)


def require_tools(cases: Sequence[Case]) -> None:
    """Refuse a study that needs a solver or a peer that is missing, before any of it runs."""
    for options in {
        case.options.solver: case.options for case in cases if case.method == "mip"
    }.values():
        require_backend(options.solver_name, options.solver_options)
    for needed in {case.task.needs for case in cases if case.task and case.task.needs}:
        if find_spec(needed) is None:
            raise InputError(f"a peer needs {needed}, which is not installed: pip install {needed}")
    for name in {case.method for case in cases} & set(PEERS):
        module = PEERS[name].module
        if module and find_spec(module) is None:
            raise InputError(f"the peer {name} is not installed: {PEERS[name].how_to_get}")


def _run(servers: Servers, case: Case, cancelled: Callable[[], bool]) -> Measured | None:
    environment = _environment()  # first, so that finding it out slows no run
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")  # a file outlasts a run that is killed
        target = partial(measure, log=str(log) if case.options.log else None)
        figures = servers.run(case, cancelled, target)
        text = log.read_bytes() if log.exists() else None
    return None if figures is None else figures | {"environment": environment, "log": text}


def run_here(cases: Sequence[Case], jobs: int) -> Runs:
    """Each thread only waits for its run's process."""
    cancelled, ended = threading.Event(), SimpleQueue[Future[Measured | None]]()
    # Other methods need Pyomo too, to read a user's constraints or to stagger a plan.
    mip = any(case.method == "mip" or case.limits != Limits() for case in cases)
    with Servers(mip) as servers, ThreadPoolExecutor(jobs) as pool:
        try:
            for _ in range(min(jobs, len(cases))):
                servers.warm_up()
            futures = {pool.submit(_run, servers, case, cancelled.is_set): case for case in cases}
            for future in futures:
                future.add_done_callback(ended.put)
            while futures:
                # A solver's library can leave Ctrl-C unable to break an endless wait.
                with suppress(Empty):
                    future = ended.get(timeout=0.2)
                    yield futures.pop(future), future.result()
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)


@cache
def _workers_servers() -> Servers:
    servers = Servers()
    atexit.register(servers.close)
    return servers


def _run_on_worker(case: Case) -> Measured | None:
    """Dask cannot stop a task. It only marks one as cancelled once its client has gone."""
    worker = import_module("distributed").get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return _run(_workers_servers(), case, lambda: task.state == "cancelled")


def run_on_dask(cases: Sequence[Case], address: str) -> Runs:
    if find_spec("distributed") is None:
        raise InputError("--scheduler needs Dask: pip install distributed")
    dask = import_module("distributed")
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach {printable(address)}: {error}") from None
    with client:
        futures = {client.submit(_run_on_worker, case, pure=False): case for case in cases}
        for future in dask.as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except dask.KilledWorker:
                yield futures[future], None
            except Exception as error:  # not the run's fault, so it gets no row and runs again
                raise InputError(f"--scheduler: the cluster failed: {error!r}") from None
