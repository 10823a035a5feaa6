import json
import os
import sys
import time
from pathlib import Path

import pytest
from launch import Launched

from affnull_mpi._core.errors import InputError, MachineError
from affnull_mpi._store import lease
from affnull_mpi._store.lease import Lease

PATH, CLAIM = Path("run.h5"), Path(".run.h5.lease")
HOLD = """
import pathlib, socket, sys, time
from affnull_mpi._store import lease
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
    last_beat = CLAIM.stat().st_mtime
    assert taken()
    assert time.time() - last_beat > 0.9


@pytest.mark.parametrize(
    ("change", "age"),
    [({"born": 1.0}, 0), ({"host": "elsewhere"}, 60), (None, 0)],
    ids=["process id used again", "a minute old", "unsigned"],
)
def test_void_claims(change, age):
    with Lease(PATH):
        claim = json.loads(CLAIM.read_text())
    CLAIM.write_text(json.dumps(claim | change) if change else "")
    os.utime(CLAIM, (time.time() - age,) * 2)
    with Lease(PATH, should_stop=lambda: True):  # which would refuse to wait for a holder
        assert json.loads(CLAIM.read_text())["host"] == claim["host"]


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
