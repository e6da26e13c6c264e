"""Runs at the limits of memory and disk, and results that have lost their side files."""

import os
import re
import shutil
import signal

import h5py
import numpy as np
import pytest
import xarray as xr
from results import (ENDLESS, ONE_STEP, PLANTS, assert_same, contents, messages, require_namespaces,
                     status, wait_until)

unsanitized = pytest.mark.skipif("os.environ.get('SWARD_SANITIZED')", reason="measures memory")


@unsanitized
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_case_that_explodes_under_ulimit_is_given_up(sward, ranks):
    sward.write("m.yaml", """
        domain: {size: [1, 1]}
        species: {a: {death: 0.2, dispersal: {shape: gaussian, sigma: 0.04}, initial: {count: 200}}}
        time: {end: 100}
        simulation: {realizations: 3}
        sweep: {species.a.birth: [2, 0.2]}""")
    for again in ([], ["--resume"]):
        run = sward("run", "m.yaml", "--ranks-per-realization", ranks, *again, ranks=ranks,
                    under=["prlimit", f"--as={600 << 20}"], expect=1)
        assert "case 0" in messages(run)[-1] and "exploded" in messages(run)[-1]
        assert contents(sward.folder / "m.h5")["simulation/done"].tolist() == [[0] * 3, [1] * 3]


def many_species(count):
    species = "".join(f"  s{k}: {{initial: {{count: 10}}}}\n" for k in range(count))
    return (f"domain: {{size: [1, 1]}}\nspecies:\n{species}time: {{end: 1}}\n"
            "simulation: {realizations: 2}\noutput: {pairs: {r_max: 0.2, bins: 20, every: 1}}\n")


@unsanitized
def test_the_pairs_of_many_species_stay_within_the_forecast(sward):
    sward.write("m.yaml", many_species(250))
    forecast = float(re.search(r"memory per rank: (\S+) MiB", sward("check", "m.yaml").stdout)[1])
    for options, code in [(ONE_STEP, None), (["--resume"], 0)]:
        sward("run", "m.yaml", *options, under=["time", "-qf", "%M", "-o", "peak"], expect=code)
        assert int((sward.folder / "peak").read_text()) / 1024 <= forecast
    # So large a summary is made in slices.
    found = contents(sward.folder / "m.h5")
    pairs = found["simulation/pair_density"].mean(axis=1)
    np.testing.assert_allclose(found["summary/pair_density"], pairs)
    np.testing.assert_allclose(found["summary/pair_correlation"], pairs / 100)
    refused = sward("run", "m.yaml", "-o", "x.h5", env={"SLURM_MEM_PER_NODE": "80"}, expect=2)
    assert "of memory" in refused.stderr


def test_the_forecast_of_a_solve_counts_the_finer_grid_of_a_wider_box(sward):
    kernel = "{shape: exponential, lambda: 1.875}"
    sward.write("m.yaml", f"""
        domain: {{size: [100, 100, 100]}}
        species: {{a: {{birth: 1, death: 0.4, dispersal: {kernel}, initial: {{density: 0.25}}}}}}
        interactions: [{{target: a, source: a, strength: 0.6, kernel: {kernel}}}]
        time: {{end: 50}}
        moments: {{solver: grid}}""")
    sides = re.findall(r"points over ([\d.]+) x", sward("check", "m.yaml").stdout)
    assert float(sides[-1]) >= 2 * float(sides[0])


@pytest.mark.parametrize("section", ["simulation", "moments", "field"])
def test_what_lay_in_a_lost_folder_is_computed_again(sward, section):
    run = ["run", sward.write("m.yaml", PLANTS), "--only", section]
    sward(*run, "-o", "whole.h5")
    # As a kill leaves it, but for the folder of parts.
    shutil.copy(sward.folder / "whole.h5", sward.folder / "m.h5")
    with h5py.File(sward.folder / "m.h5", "r+") as result:
        result.attrs.modify("status", "running")
        del result[{"simulation": "snapshots/1", "moments": "moments/lag_fields",
                    "field": "field/snapshots/0/1"}[section]]
    assert "computed again" in sward(*run, "--resume", ranks=2).stderr
    assert_same(contents(sward.folder / "m.h5"), contents(sward.folder / "whole.h5"))


def test_a_checkpoint_does_not_hide_a_lost_snapshot(sward):
    run = ["run", sward.write("m.yaml", PLANTS), "--only", "simulation"]
    sward(*run, "-o", "whole.h5")
    sward(*run, *ONE_STEP, expect=75)
    with h5py.File(sward.folder / "m.h5", "r+") as result:
        del result["snapshots"]
    assert "going on from 1 checkpoint" in sward(*run, "--resume").stderr
    assert_same(contents(sward.folder / "m.h5"), contents(sward.folder / "whole.h5"))


@pytest.mark.parametrize("spare_pages", [2, 5, 12])
def test_resuming_on_a_full_disk_names_the_cause(sward, spare_pages):
    require_namespaces()
    (sward.folder / "disk").mkdir()
    sward("run", sward.write("m.yaml", ENDLESS), "--set", "time.every=1e+4", *ONE_STEP, expect=75)
    size = (sward.folder / "m.h5").stat().st_size + 4096 * spare_pages
    on_full_disk = f'mount -t tmpfs -o size={size} none disk && cp m.h5 disk && "$@"'
    run = sward("run", "m.yaml", "--set", "time.every=1e+4", "-o", "disk/m.h5", "--resume",
                under=["unshare", "-rm", "sh", "-c", on_full_disk, "sh"], expect=1)
    assert messages(run) == ["sward: disk/m.h5: cannot write: No space left on device"]


def test_a_failure_changes_only_the_letters_of_the_status(sward):
    result = sward.folder / "m.h5"
    process = sward.start("run", sward.write("m.yaml", ENDLESS + "title: running\n"))
    wait_until(result.exists, process)
    sward.write("m.h5.checkpoints", "in the way")
    # HDF5 rewrites its superblock, the first 48 bytes, in one piece.
    before = np.fromfile(result, np.uint8)[48:]
    process.send_signal(signal.SIGUSR1)
    sward.finish(process, expect=1)
    changed = np.flatnonzero(np.fromfile(result, np.uint8)[48:] != before)
    assert changed[-1] - changed[0] < len("running")
    for engine in ("h5netcdf", "netcdf4"):
        with xr.open_dataset(result, engine=engine) as root:
            assert (root.attrs["status"], root.attrs["title"]) == ("failed", "running")
    assert "m.h5: failed, with" in sward("show", result).stdout


def test_a_large_result_is_not_changed_in_place(sward):
    result, before = sward.folder / "m.h5", sward.folder / "before.h5"
    run = ["run", sward.write("m.yaml", ENDLESS), "--set", "time.every=1e+5", "--set",
           "simulation.realizations=7000", "--resume", *ONE_STEP]
    sward(*run, expect=75)
    assert result.stat().st_size > 256 << 20
    os.link(result, before)
    written = before.stat().st_mtime_ns
    sward(*run, expect=75)
    assert before.stat().st_mtime_ns == written and status(result) == "stopped"
    for path in (result, before):
        path.unlink()


def test_times_and_distances_are_the_nearest_to_their_decimals(sward):
    sward("run", sward.write("m.yaml", """
        domain: {size: [1]}
        species: {a: {initial: {count: 3}}}
        time: {end: 0.8, every: 0.1}
        simulation: {}
        output: {pairs: {r_max: 0.2, bins: 4, every: 0.1}, snapshots: {every: 0.1}}"""))
    with h5py.File(sward.folder / "m.h5") as result:
        for axis in ("time", "pair_time"):
            assert list(result["summary"][axis]) == [k / 10 for k in range(9)]
        assert result["snapshots/0/0/3"].attrs["time"] == 0.3
        assert list(result["summary/r_edges"]) == [0, 0.05, 0.1, 0.15, 0.2]
        assert list(result["summary/r"]) == [0.025, 0.075, 0.125, 0.175]
