"""A claim on a file, for one writer at a time, that needs no lock and outlives no job."""

import json
import os
import socket
import sys
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from affnull_mpi._core.errors import InputError, MachineError
from affnull_mpi._core.records import StopCheck

from .disk import patiently, remove_drafts

_BEAT_SECONDS = 2.0
_EXPIRY_SECONDS = 30.0  # of silence from another host: long enough for a file server's hiccup
_POLL_SECONDS = 0.1


class Holder(NamedTuple):
    """A process, told apart from a later one with the same id."""

    host: str
    namespace: str  # two machines or containers may share a host name, but no processes
    pid: int
    born: float


class Lease:
    """Holds `path` by a hidden file beside it, which a thread touches as a heartbeat.

    A claim from this host is void once its process is gone, and one from another host once it
    has stopped beating. Entering waits until it knows which, and raises InputError for a live one.
    The watch begins with the object, so make all of a job's leases before entering any.

    Hosts' clocks may disagree, so a beat's time is only ever compared with the last, for a change.
    """

    def __init__(self, path: Path, should_stop: StopCheck = lambda: False) -> None:
        self._path = path
        self._file = path.resolve().with_name(f".{path.resolve().name}.lease")
        self._should_stop = should_stop
        self._me = Holder(socket.gethostname(), _namespace(), os.getpid(), _born(os.getpid()) or 0)
        self._watched: tuple[Holder | None, float] | None = None
        self._watched_since = time.monotonic()
        self._has_warned = False
        with suppress(OSError):
            self._watched = self._read()

    def __enter__(self) -> Self:
        try:
            while not self._create():
                with suppress(FileNotFoundError):  # released meanwhile
                    self._outlast_holder()
                    remove_drafts(self._path)  # it may have been killed in a save
                    self._file.unlink()
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from error
        _heart.add(self)
        return self

    def __exit__(self, *_: object) -> None:
        _heart.remove(self)
        with suppress(OSError):
            if self._read()[0] == self._me:
                self._file.unlink()

    def confirm(self) -> None:
        """Call before each write: a job that was suspended may have lost its claim."""
        if not self._create() and self._read()[0] != self._me:
            raise MachineError(f"another search has taken over {self._path}, so this one stops")

    def _create(self) -> bool:
        try:
            file = patiently(lambda: self._file.open("x"))
        except FileExistsError:
            return False
        try:
            with file:
                json.dump(self._me._asdict(), file)
        except OSError:
            self._file.unlink(missing_ok=True)
            raise
        return True

    def _read(self) -> tuple[Holder | None, float]:
        """The holder, unless it has not signed yet, and the time of its last beat."""

        def attempt() -> tuple[Holder | None, float]:
            with self._file.open() as file:  # opening makes NFS drop the times that it has cached
                beat = os.fstat(file.fileno()).st_mtime
                try:
                    return Holder(**json.load(file)), beat
                except (ValueError, TypeError):
                    return None, beat

        return patiently(attempt)

    def beat(self) -> None:
        with suppress(OSError):
            if self._read()[0] == self._me:
                os.utime(self._file)

    def _outlast_holder(self) -> None:
        """Return once the claim is void. A job killed an instant ago may not be dead yet."""
        while True:
            holder, beat = self._read()
            if self._watched is None or self._watched[0] != holder:
                self._watched, self._watched_since = (holder, beat), time.monotonic()
            silence = time.monotonic() - self._watched_since
            if holder is None:  # killed between creating the file and signing it
                void, alive = silence > _BEAT_SECONDS, False
            elif (holder.host, holder.namespace) == (self._me.host, self._me.namespace):
                void, alive = not _is_running(holder), silence > _BEAT_SECONDS
            else:
                alive = beat != self._watched[1]
                void = not alive and silence > _EXPIRY_SECONDS
            if void:
                return
            if holder is not None:
                self._wait_for(holder, alive, silence)
            time.sleep(_POLL_SECONDS)

    def _wait_for(self, holder: Holder, alive: bool, silence: float) -> None:
        who = f"another search (process {holder.pid} on {holder.host})"
        if alive:
            raise InputError(
                f"{self._path} is in use by {who}. Let that one end, or choose another output"
            )
        state = f"{self._path} was in use by {who}, and is free after {_EXPIRY_SECONDS:g} s"
        if self._should_stop():
            raise InputError(f"{state} of its silence, which this job had no time to wait for")
        if silence > 2 * _BEAT_SECONDS and not self._has_warned:
            self._has_warned = True
            warnings.warn(f"{state} of its silence: waiting", stacklevel=1)


class _Heart:
    """One thread beats for all the leases that this process holds, and ends with the last."""

    def __init__(self) -> None:
        self._leases: set[Lease] = set()
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None

    def add(self, lease: Lease) -> None:
        with self._lock:
            if not self._leases:
                self._over = threading.Event()
                self._thread = threading.Thread(target=self._beat, args=[self._over], daemon=True)
                self._thread.start()
            self._leases.add(lease)

    def remove(self, lease: Lease) -> None:
        with self._lock:
            self._leases.discard(lease)
            if not self._leases and self._thread:
                self._over.set()
                self._thread.join()

    def _beat(self, over: threading.Event) -> None:
        while not over.wait(_BEAT_SECONDS):
            for lease in self._leases.copy():
                lease.beat()


_heart = _Heart()
if hasattr(os, "register_at_fork"):  # a fork has none of our threads
    os.register_at_fork(after_in_child=_heart.__init__)  # type: ignore[misc]


def _namespace() -> str:
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    return ""


def _born(pid: int) -> float | None:
    """When a running process began; None if it is gone."""
    import psutil

    with suppress(psutil.Error):
        # Linux counts from the boot, whose time moves whenever the clock is set.
        origin = psutil.boot_time() if sys.platform == "linux" else 0.0
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            return float(process.create_time() - origin)
    return None


def _is_running(holder: Holder) -> bool:
    born = _born(holder.pid)
    return born is not None and abs(born - holder.born) < 2  # the boot's time is rounded
