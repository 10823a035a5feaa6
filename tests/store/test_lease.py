import json
import os
import sys
import time
from pathlib import Path

import pytest
from launch import Launched, wait_until

from affnull_mpi._core.errors import InputError, MachineError
from affnull_mpi._ensemble.store import lease
from affnull_mpi._ensemble.store.lease import Lease

pytestmark = pytest.mark.filterwarnings("ignore:.* of its silence")

PATH, CLAIM = Path("run.h5"), Path(".run.h5.lease")
HOLD = """
import pathlib, socket, sys, time
from affnull_mpi._ensemble.store import lease
lease._BEAT_SECONDS = 0.05
if len(sys.argv) > 1:
    socket.gethostname = lambda: sys.argv[1]
with lease.Lease(pathlib.Path("run.h5")):
    print("held", flush=True)
    time.sleep(600)
"""


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    monkeypatch.setattr(lease, "_BEAT_SECONDS", 0.2)


def taken():
    with Lease(PATH):
        return json.loads(CLAIM.read_text())["pid"] == os.getpid()


def test_a_claim_from_this_host_ends_with_its_process(monkeypatch):
    monkeypatch.setattr(lease, "_EXPIRY_SECONDS", float("inf"))
    with Launched([sys.executable, "-c", HOLD]) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match=f"in use .* {holder.pid}"):
            taken()
        holder.kill()  # and left a zombie
        assert taken()
    assert not list(Path().iterdir())


def test_a_claim_from_another_host_ends_with_its_heartbeat(monkeypatch):
    with Launched([sys.executable, "-c", HOLD, "elsewhere"]) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match="on elsewhere"):
            taken()
    monkeypatch.setattr(lease, "_EXPIRY_SECONDS", 1.0)
    start = time.monotonic()
    assert taken()
    assert time.monotonic() - start > 1.0


@pytest.mark.parametrize("skew", [-40, 3600])
def test_a_live_claim_holds_whatever_its_hosts_clock_says(skew):
    stamps = "import os, time; touch = os.utime\n"
    stamps += f"os.utime = lambda file: touch(file, (time.time() + {skew},) * 2)"
    with Launched([sys.executable, "-c", stamps + HOLD, "elsewhere"]) as holder:
        holder.stdout.readline()
        wait_until(lambda: abs(CLAIM.stat().st_mtime - time.time()) > 20)
        with pytest.raises(InputError, match=r"is in use .* on elsewhere"):
            taken()


def leave_claim(path, change):
    file = Path(f".{path}.lease")
    with Lease(path):
        claim = json.loads(file.read_text())
    file.write_text(json.dumps(claim | change) if change else "")
    return file


@pytest.mark.parametrize("change", [{"born": -9.0}, None], ids=["id used again", "unsigned"])
def test_void_claims(change):
    leave_claim(PATH, change)
    with Lease(PATH, should_stop=lambda: True):  # which would refuse to wait for a holder
        assert json.loads(CLAIM.read_text())["born"] >= 0


@pytest.mark.parametrize("change", [{"host": "elsewhere"}, {"namespace": "a twin", "pid": 2**30}])
def test_a_claim_from_elsewhere_is_watched_however_old_it_looks(change):
    os.utime(leave_claim(PATH, change), (0, 0))
    with pytest.raises(InputError, match="no time to wait"), Lease(PATH, lambda: True):
        pass


def test_the_claims_of_several_files_are_watched_at_once(monkeypatch):
    monkeypatch.setattr(lease, "_EXPIRY_SECONDS", 0.3)
    for path in (PATH, Path("other.h5")):
        leave_claim(path, {"host": "elsewhere"})
    first, second = Lease(PATH), Lease(Path("other.h5"), should_stop=lambda: True)
    with first:
        time.sleep(0.1)
        with second:
            second.confirm()


def test_a_link_is_the_same_file():
    Path("link.h5").symlink_to(PATH)
    with Lease(Path("link.h5")), pytest.raises(InputError, match="in use"):
        taken()


def test_a_lost_claim_is_noticed_and_left_to_its_new_holder():
    with Lease(PATH) as held:
        held.confirm()
        CLAIM.write_text(json.dumps(json.loads(CLAIM.read_text()) | {"host": "elsewhere"}))
        with pytest.raises(MachineError, match="taken over"):
            held.confirm()
    assert CLAIM.exists()
