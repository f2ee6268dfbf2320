"""Hands cases to a Dask cluster, a few more at a time than it has threads."""

import asyncio
import hashlib
import itertools
import logging
import os
import uuid
import zlib
from collections import Counter
from collections.abc import AsyncIterator, Callable, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path

import dask.config
from distributed import Client, KilledWorker, LocalCluster
from distributed.scheduler import DEFAULT_EXTENSIONS as SCHEDULER_EXTENSIONS
from distributed.system import MEMORY_LIMIT
from distributed.worker import DEFAULT_EXTENSIONS as WORKER_EXTENSIONS

from ..errors import Error
from . import records, worker
from .cases import Case, InputFile
from .records import Outcome
from .settings import Settings

_LOOPBACK = "127.0.0.1"

_CASES_PER_THREAD = 4
"""Enough that no worker waits for the client. Dask's memory grows with this, not with the batch."""

_REFRESH_SECONDS = 1
"""How often the client asks how many threads there are."""

_LOCAL_CONFIGURATION = {
    # A case on a worker that dies is tried once more, before it is tried alone.
    "distributed.scheduler.allowed-failures": 1,
    # The workers only wait for engines, so Dask's watch over them would just take CPU time.
    "distributed.worker.profile.enabled": False,
    "distributed.worker.memory.monitor-interval": "2s",
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
}

_LEAVE_CTRL_C_TO_THE_CLIENT = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"


def _without_spans(extensions: Mapping[str, object]) -> dict[str, object]:
    """Dask's spans keep a record of every task for as long as the scheduler lives."""
    return {name: extension for name, extension in extensions.items() if name != "spans"}


@asynccontextmanager
async def local(workers: int) -> AsyncIterator[Client]:
    """Every port of this cluster is on loopback, those for HTTP too."""
    with dask.config.set(_LOCAL_CONFIGURATION):
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=MEMORY_LIMIT // workers,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={
                "dashboard": False,
                "extensions": _without_spans(SCHEDULER_EXTENSIONS),
            },
            extensions=_without_spans(WORKER_EXTENSIONS),
            silence_logs=logging.CRITICAL,
            preload=[_LEAVE_CTRL_C_TO_THE_CLIENT],
            asynchronous=True,
        )
        async with cluster, Client(cluster, asynchronous=True, direct_to_workers=True) as client:
            yield client


@asynccontextmanager
async def joined(address: str) -> AsyncIterator[Client]:
    """TLS and time-outs come from Dask's configuration."""
    async with AsyncExitStack() as stack:
        try:
            client = await stack.enter_async_context(Client(address, asynchronous=True))
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise Error(f"cannot join the scheduler at {address}: {error}") from error
        yield client


class _ChangedFileError(Exception):
    pass


class _Files:
    """Keeps the files of the running cases in the scheduler's metadata, where workers fetch them.

    A future would not do: Dask drops its copies on idle workers, and keeps its cases from the
    workers that lack one. Metadata cannot be deleted, so a few numbered slots are reused.
    """

    def __init__(self, client: Client, owner: str) -> None:
        self._client = client
        self._root = ["verifypn-batch", owner]
        self._slots: dict[str, tuple[str, asyncio.Task[None]]] = {}
        """For each digest, its slot and its upload. The least recently used comes first."""
        self._users = Counter[str]()

    @asynccontextmanager
    async def lend(self, files: Iterable[InputFile]) -> AsyncIterator[dict[str, list[str]]]:
        """Where each file is, by digest, while the block runs."""
        by_digest = {file.digest: file for file in files}
        self._users.update(by_digest.keys())
        try:
            slots = {digest: self._slot(file) for digest, file in by_digest.items()}
            await asyncio.gather(*(upload for _, upload in slots.values()))
            yield {digest: [*self._root, slot] for digest, (slot, _) in slots.items()}
        finally:
            self._users -= Counter(by_digest.keys())

    def _slot(self, file: InputFile) -> tuple[str, asyncio.Task[None]]:
        if not (entry := self._slots.pop(file.digest, None)):
            idle = (d for d, (_, up) in self._slots.items() if d not in self._users and up.done())
            unused = next(idle, None)
            slot = self._slots.pop(unused)[0] if unused else str(len(self._slots))
            entry = slot, asyncio.create_task(self._upload(file, slot))
        self._slots[file.digest] = entry
        return entry

    async def _upload(self, file: InputFile, slot: str) -> None:
        await self._client.set_metadata([*self._root, slot], await asyncio.to_thread(_pack, file))

    async def clear(self) -> None:
        await self._client.set_metadata(self._root, {})


def _pack(file: InputFile) -> bytes:
    with suppress(FileNotFoundError):
        content = Path(file.path).read_bytes()
        if hashlib.sha256(content).hexdigest() == file.digest:
            return zlib.compress(content, level=1)
    raise _ChangedFileError(f"{file.path} changed while the batch ran")


class Dispatcher:
    def __init__(self, client: Client, settings: Settings, results: Path) -> None:
        self._client, self._settings = client, settings
        # A client that is killed cannot clear its files. Its next run takes over their slots.
        owner = os.fsencode(f"{os.uname().nodename}:{results.resolve()}")
        self._files = _Files(client, hashlib.sha256(owner).hexdigest())

    async def run(
        self,
        cases: Iterable[Case],
        on_outcome: Callable[[Outcome], None],
        on_threads: Callable[[int], None],
    ) -> None:
        """Gives each case one outcome.

        Dask blames all the cases on a worker for its death. So a lost case is run again at the
        end, alone, and fails only if it is lost then too.
        """
        suspects: list[Case] = []

        def sort(case: Case, outcome: Outcome) -> None:
            if outcome.is_lost:
                suspects.append(case)
            else:
                on_outcome(outcome)

        try:
            await self._run_together(cases, sort, on_threads)
            for case in suspects:
                on_outcome(await self._attempt(case))
        finally:
            if self._client.status == "running":
                with suppress(OSError, TimeoutError):
                    await asyncio.wait_for(self._files.clear(), _REFRESH_SECONDS)

    async def _run_together(
        self,
        cases: Iterable[Case],
        on_outcome: Callable[[Case, Outcome], None],
        on_threads: Callable[[int], None],
    ) -> None:
        waiting, clock = iter(cases), asyncio.get_running_loop().time
        running: dict[asyncio.Task[Outcome], Case] = {}
        threads, next_refresh = 0, clock()
        try:
            while True:
                if clock() >= next_refresh:
                    threads = sum((await self._client.nthreads()).values())
                    next_refresh = clock() + _REFRESH_SECONDS
                    on_threads(threads)
                # A cluster that grows on demand needs to see more cases than it can run.
                room = _CASES_PER_THREAD * (threads + 1) - len(running)
                for case in itertools.islice(waiting, max(room, 0)):
                    running[asyncio.create_task(self._attempt(case))] = case
                if not running:
                    return
                done, _ = await asyncio.wait(
                    running, timeout=_REFRESH_SECONDS, return_when=asyncio.FIRST_COMPLETED
                )
                for task in done:
                    on_outcome(running.pop(task), task.result())
        finally:
            for task in running:
                task.cancel()
            await asyncio.gather(*running, return_exceptions=True)

    async def _attempt(self, case: Case) -> Outcome:
        try:
            async with self._files.lend(case.inputs) as locations:
                job = worker.Job(case, self._settings, locations)
                future = self._client.submit(worker.run, job, key=f"verifypn-{uuid.uuid4().hex}")
                try:
                    outcome: Outcome = await future
                finally:
                    future.release()
                return outcome
        except KilledWorker:
            message = "each worker that ran it died"
            return Outcome(records.record(case, records.FAILED, message=message), is_lost=True)
        except _ChangedFileError as error:
            return Outcome(records.record(case, records.FAILED, message=str(error)))
        except Exception as error:
            raise Error(f"the cluster could not run {case.name}: {error}") from error
