"""Small snapshots do not wait for the disk, so a resumed run must tell if they never got there."""

import h5py
import pytest
from results import ONE_STEP, assert_same, contents

MODEL = """
domain: {size: [1, 1]}
species: {p: {death: 0.1, initial: {count: 100}}}
time: {end: 1, every: 1}
simulation: {realizations: 3}
output: {snapshots: {realizations: 3}}
"""


def zero_the_ids(part):
    with h5py.File(part) as file:
        offset = file["snapshots/0/2/0/id"].id.get_offset()
    with open(part, "r+b") as file:
        file.seek(offset)
        file.write(bytes(64))


def empty(part):
    part.write_bytes(b"")


def unseal_as_of_old(part):
    with h5py.File(part, "r+") as file:
        del file.attrs["sealed"]


@pytest.mark.parametrize("change", [zero_the_ids, empty, unseal_as_of_old, None])
def test_only_a_damaged_snapshot_is_made_again(sward, change):
    run = ["run", sward.write("m.yaml", MODEL), "--resume"]
    sward(*run, "-o", "whole.h5")
    sward(*run, *ONE_STEP, expect=75)
    # This marks the parts as too large to copy, so that they stay.
    (sward.folder / "m.h5.parts").mkdir(exist_ok=True)
    sward.write("m.h5.parts/README.txt", "")
    sward(*run)
    with h5py.File(sward.folder / "m.h5", "r+") as result:
        result.attrs.modify("status", "stopped")
    if change:
        change(*sward.folder.glob("m.h5.parts/*/snapshots/0/2/0.h5"))
    assert ("computed again" in sward(*run).stderr) == (change in (zero_the_ids, empty))
    assert_same(contents(sward.folder / "m.h5"), contents(sward.folder / "whole.h5"))
