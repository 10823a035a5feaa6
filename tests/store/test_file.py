"""What is written is read back, by us and by plain h5py; what is not ours is refused."""

import json
import os
import random
import resource
import signal
from dataclasses import asdict, replace

import h5py
import numpy as np
import pytest

from affnull_mpi import InputError
from affnull_mpi._core.records import Outcome, Request, Row
from affnull_mpi._core.settings import Goal, InitialData
from affnull_mpi._engines.cones.engine import Cones
from affnull_mpi._ensemble.store import check_writable, new_archive, read, write


def random_row(rng):
    return Row(
        epsilon=rng.uniform(-1, 1) * 10.0 ** rng.randint(-300, 300),
        outcome=rng.choice(list(Outcome)),
        reason=rng.choice(["", "H < 1e-8", "ε is too large", "two\nlines"]),
        final_mass=rng.choice([np.nan, rng.random()]),
        settled=rng.random() < 0.5,
        round=rng.randrange(50),
        host=f"node{rng.randrange(1000)}",
    )


@pytest.fixture
def archive():
    rng = random.Random(1)
    archive = new_archive(Cones(InitialData(family="tanh")), Goal())
    for name in ("runs", "stages/1/runs"):
        archive.history.tables[name] = [random_row(rng) for _ in range(40)]
    archive.history.groups["stages/1"] = {
        "u": np.linspace(0, 1, 50),
        "late/u": np.empty(0),
        "cone/phi": np.arange(32.0).reshape(2, 16),
    }
    archive.pending = [Request(0.1 + 0.2, "search", 3, accuracy="high")]
    archive.summary = {"bracket": [0.1, 0.1 + 2**-56], "complete": False}
    return archive


@pytest.fixture
def path(tmp_path, archive):
    write(tmp_path / "run.h5", archive)
    return tmp_path / "run.h5"


def contents(archive):
    """In a form that compares equal, NaN included."""
    groups = {
        f"{group}/{name}": (array.shape, array.tobytes())
        for group, arrays in archive.history.groups.items()
        for name, array in arrays.items()
    }
    tables = {name: repr(rows) for name, rows in archive.history.tables.items()}
    return archive.settings, archive.summary, archive.provenance, archive.pending, tables, groups


def test_everything_is_read_back(path, archive):
    assert contents(read(path)) == contents(archive)


def test_each_save_follows_rows_that_were_added_removed_or_reordered(path, archive):
    rng = random.Random(2)
    rows = archive.history.tables["runs"]
    changes = [
        lambda: rows.append(random_row(rng)),
        lambda: rows.append(replace(random_row(rng), reason="traceback " * rng.randrange(300))),
        lambda: rows.pop(rng.randrange(len(rows))),
        lambda: rng.shuffle(rows),
    ]
    for _ in range(25):
        rng.choice(changes)()
        write(path, archive)
        assert repr(read(path).history.tables["runs"]) == repr(rows)


def test_text_that_hdf5_cannot_hold_does_not_stop_a_save(path, archive):
    archive.history.tables["runs"] = [Row(1.0, Outcome.UNRESOLVED, "a\0b\udcff" + "c" * 200)]
    write(path, archive)
    assert read(path).history.tables["runs"][0].reason.startswith("a b?c")


def test_plain_h5py_reads_one_dataset_for_each_column(path, archive):
    rows = archive.history.tables["runs"]
    with h5py.File(path) as file:
        assert {name: data.shape for name, data in file["runs"].items()} == dict.fromkeys(
            asdict(rows[0]), (len(rows),)
        )
        assert file["runs/epsilon"][:].tolist() == [row.epsilon for row in rows]
        assert file["runs/reason"].asstr()[:].tolist() == [row.reason for row in rows]
        assert file.attrs["format_version"] == 4
        assert json.loads(file.attrs["settings"])["family"] == "tanh"
        assert json.loads(file.attrs["provenance"])[0]["versions"]["numpy"] == np.__version__


def test_a_reader_that_locks_the_file_holds_up_nothing(path, archive):
    with h5py.File(path, "r", locking=True) as reader:
        archive.history.tables["runs"].pop()
        write(path, archive)
        assert len(read(path).history.tables["runs"]) == 39
        assert len(reader["runs/epsilon"][:]) == 40


def test_a_write_that_fails_leaves_the_old_file_and_no_other(path, archive):
    before = path.read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            write(path, archive)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_only_a_regular_file_in_a_directory_is_writable(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to("loop")
    for name in ("pipe", ".", "loop", "missing/run.h5", "x" * 300):
        with pytest.raises(InputError, match="cannot write"):
            check_writable(tmp_path / name)


def test_other_files_are_refused(tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "text").write_text("epsilon,outcome\n")
    with h5py.File(tmp_path / "foreign", "w") as file:
        file["runs/epsilon"] = [1.0]
        file.attrs["format"] = [1, 2]
    for name in ("empty", "text", "foreign"):
        with pytest.raises(InputError, match="not an affnull file"):
            read(tmp_path / name)
    with pytest.raises(InputError, match="No such file"):
        read(tmp_path / "missing")


def test_a_huge_foreign_file_is_refused_without_being_loaded(tmp_path):
    with h5py.File(path := tmp_path / "simulation.h5", "w") as file:
        file["metric"] = [1.0]
    os.truncate(path, 2**40)  # sparse
    with pytest.raises(InputError, match="another program wrote it"):
        read(path)


def test_a_newer_format_is_refused(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 5
    with pytest.raises(InputError, match="newer format 5"):
        read(path)


@pytest.mark.parametrize("column", [None, [1.0], [b"text"] * 40, np.zeros((40, 2))])
def test_a_missing_or_misshapen_column_is_damage(path, column):
    with h5py.File(path, "r+") as file:
        del file["runs/epsilon"]
        if column is not None:
            file["runs/epsilon"] = column
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_damage_is_refused_and_never_misread(path, archive):
    rng = random.Random(3)
    whole = path.read_bytes()
    refused = 0
    for _ in range(100):
        damaged = bytearray(whole)
        damaged[rng.randrange(len(whole))] ^= 1 << rng.randrange(8)
        path.write_bytes(damaged)
        try:
            assert contents(read(path)) == contents(archive)  # it struck unused space
        except InputError:
            refused += 1
    assert refused > 30
    for size in rng.sample(range(8, len(whole)), 10):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="damaged"):
            read(path)


@pytest.mark.parametrize("kind", ["link", "storage", "virtual", "filter"])
def test_nothing_outside_the_file_is_opened(path, kind):
    other, raw = path.with_name("other.h5"), path.with_name("other.raw")
    np.ones(40).tofile(raw)
    with h5py.File(other, "w") as file:
        file["numbers"] = np.ones(40)
    with h5py.File(path, "r+") as file:
        runs = file["runs"]
        del runs["epsilon"]
        if kind == "link":
            runs["epsilon"] = h5py.ExternalLink(str(other), "numbers")
        elif kind == "storage":
            runs.create_dataset("epsilon", (40,), float, external=[(str(raw), 0, 320)])
        elif kind == "virtual":
            layout = h5py.VirtualLayout((40,), float)
            layout[:] = h5py.VirtualSource(str(other), "numbers", (40,))
            runs.create_virtual_dataset("epsilon", layout)
        else:
            runs.create_dataset("epsilon", data=np.ones(40), compression="lzf")
    with pytest.raises(InputError, match="never"):
        read(path)
