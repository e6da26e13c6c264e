"""The event log, and the genealogies that are made from it."""

import os
import random
import re
import shutil
import subprocess

import h5py
import numpy as np
import pandas as pd
import pytest
from python_package import FOLDER, package
from results import ONE_STEP, assert_same, contents

RANGE = 0.6
# With mates, reinfection, arrivals, jumps, and a schedule that breeds, adds, changes and removes.
EPIDEMIC = f"""
domain: {{size: [12, 6]}}
traits: {{bouts: {{at_birth: 0}}}}
species:
  well:
    {{birth: 0.2, death: 0.15, immigration: 0.02, dispersal: &near {{shape: gaussian, sigma: 0.3}},
     jump: {{rate: 0.3, kernel: *near}}, initial: {{count: 300}}}}
  sick: {{death: 0.2, initial: {{count: 20}}}}
transitions:
  infection: {{from: well, to: sick, set: {{bouts: bouts + 1}}}}
  recovery: {{from: sick, to: well, after: 0.7}}
interactions:
  - {{target: well, source: sick, affects: infection, strength: 0.7,
     kernel: &reach {{shape: tophat, radius: {RANGE}}}}}
  - {{target: well, source: well, affects: mate, kernel: *reach}}
schedule:
  spring: {{at: [0, 2], species: well, chance: 0.2, young: 2}}
  release: {{at: [2], species: well, add: {{count: 10}}}}
  cure: {{at: [3], species: sick, chance: 0.3, to: well}}
  cull: {{every: 2.5, species: all, chance: 0.1, remove: true}}
time: {{end: 5, every: 1}}
simulation: {{realizations: 2}}
output: {{snapshots: {{realizations: 2}}, events: {{realizations: 2}}}}
"""
NEUTRAL = """
domain: {size: [1]}
species: {p: {birth: 1, death: 0.5, dispersal: {shape: global}, initial: {count: 100}}}
interactions: [{target: p, source: p, strength: 0.005, kernel: {shape: global}}]
time: {end: 200}
simulation: {realizations: 10}
output: {snapshots: {realizations: 1000}, events: {realizations: 1000}}
"""
EVERY_STEP = ["--checkpoint-every", "00:00:00.000001"]


@pytest.fixture(scope="module", params=["windows", "queue"])
def epidemic(module_sward, request):
    """The arguments that run it, and its result."""
    run = ["run", module_sward.write("m.yaml", EPIDEMIC), "--set",
           f"simulation.engine={request.param}"]
    module_sward(*run, "-o", f"{request.param}.h5")
    with package.open_result(module_sward.folder / f"{request.param}.h5") as result:
        yield run, result


def logs(path):
    with package.open_result(path) as result:
        return result.events()


def test_a_log_replays_to_the_last_snapshot_and_to_the_counts(epidemic):
    _, result = epidemic
    log, columns = result.events(), ["realization", "id", "species", "x", "y", "bouts"]
    assert set(log.kind) == set(log.kind.cat.categories) - {"release"}
    assert log.groupby("realization").time.is_monotonic_increasing.all()
    alive = log.drop_duplicates(["realization", "id"], keep="last").dropna(subset="species")
    pd.testing.assert_frame_equal(*(each[columns].sort_values(columns[:2], ignore_index=True)
                                    for each in (alive, result.snapshots())), check_exact=True)
    counts, last = log.query("realization == 1").kind.value_counts(), result.simulation.isel(
        case=0, realization=1, time=-1)
    assert counts["birth"] == last.births.sum() and counts["infection"] == last.transitions[0]
    assert counts["cull"] == last.scheduled.sel(entry="cull") and log.id.max() < 2**63


def test_a_log_larger_than_its_buffer_is_whole_and_in_order(sward):
    """All start at one time, and most then die of one delay, so that long runs of times tie."""
    sward("run", sward.write("m.yaml", """
domain: {size: [1]}
species: {p: {death: 0.3, initial: {count: 500000}}, q: {death: 50}}
transitions: {ageing: {from: p, to: q, after: 1}}
time: {start: -0.5, end: 1.5, every: 2}
simulation: {realizations: 1, engine: windows}
output: {events: {}}
"""))
    log = logs(sward.folder / "m.h5")
    assert len(log) * 48 > 32 << 20 and log.time.is_monotonic_increasing
    ids = {kind: log.id[log.kind == kind].to_numpy() for kind in ("start", "ageing", "death")}
    assert all((ids[kind][1:] > ids[kind][:-1]).all() for kind in ("start", "ageing"))
    assert len(ids["start"]) == 500000 and np.array_equal(np.sort(ids["death"]), ids["start"])


def test_every_infector_was_infectious_and_in_range(epidemic):
    now, size = {}, np.array([12, 6])
    for row in epidemic[1].events(realization=0).itertuples():
        if row.kind == "infection":
            source = now[row.source]
            gap = (np.array([source.x - row.x, source.y - row.y]) + size / 2) % size - size / 2
            assert (source.species, now[row.id].species) == ("sick", "well")
            assert np.hypot(*gap) < RANGE
        if row.kind == "birth":
            assert now[row.parent].species == now[row.source].species == "well"
        now[row.id] = row


def test_logging_changes_no_trajectory_and_ranks_change_no_log(sward, epidemic):
    run, result = epidemic
    sward(*run, "--set", "output.events=null", "-o", "plain.h5")
    assert_same(contents(sward.folder / "plain.h5"), {
        name: values for name, values in contents(result.path).items() if "events/" not in name})
    sward(*run, "--ranks-per-realization", 3, ranks=3)
    pd.testing.assert_frame_equal(logs(sward.folder / "m.h5"), result.events(), check_exact=True)


@pytest.mark.parametrize("kills", [2, pytest.param(100, marks=pytest.mark.long)])
def test_kills_change_no_log(sward, shim, epidemic, kills):
    run = [*epidemic[0], "--resume", *EVERY_STEP, "--set", "time.end=0.5",
           "--set", "schedule={spring: {at: 0.25, species: well, young: 1}}"]
    counted = sward(*run, "-o", "whole.h5", env={**shim("kill"), "SHIM_KILL_AT": "0"})
    changes = int(re.search(r"changes made: (\d+)", counted.stderr)[1])
    choose = random.Random(kills)
    while kills > 0:
        for at in (choose.randint(1, changes), choose.randint(1, changes // 2), 0):
            killing = {**shim("kill"), "SHIM_KILL_AT": str(at)}
            code = sward(*run, env=killing, expect=None).returncode
            kills -= code != 0
        assert code == 0
        pd.testing.assert_frame_equal(logs(sward.folder / "m.h5"), logs(sward.folder / "whole.h5"),
                                      check_exact=True)
        (sward.folder / "m.h5").unlink()


def test_a_lost_log_is_made_again_and_a_linked_one_is_followed(sward, epidemic):
    run, result = epidemic
    sward(*run, *ONE_STEP, expect=75)
    shutil.rmtree(sward.folder / "m.h5.checkpoints/simulation-0-0.log")
    assert "starts again" in sward(*run, "--resume", *ONE_STEP, expect=75).stderr
    # This marks the parts as too large to copy.
    (sward.folder / "m.h5.parts").mkdir(exist_ok=True)
    sward.write("m.h5.parts/README.txt", "")
    sward(*run, "--resume")
    sward("merge", "-o", "whole.h5", "m.h5")
    for name in ("m.h5", "whole.h5"):
        assert_same(contents(sward.folder / name), contents(result.path))
        assert logs(sward.folder / name).equals(result.events())
    max(sward.folder.glob("m.h5.parts/*/events/0/0.log/*.h5")).unlink()  # the last of two
    with pytest.raises(package.InputError, match="are missing"):
        logs(sward.folder / "m.h5")
    assert "are missing" in sward("show", "m.h5", "--csv", "events/0/0/id", expect=1).stderr


def test_a_genealogy_follows_the_log(epidemic):
    _, result = epidemic
    log = result.events(realization=0)
    family = package.genealogy(result)
    assert set(family.id[family["sample"]]) == set(result.snapshot().id.values)
    births = log[log.kind == "birth"].set_index("id")
    young = family[family.parent != 0]
    assert list(young.time) == list(births.time[young.id])
    assert not family.id[family.parent == 0].isin(births.index).any()
    assert list(family.id[young.parent_node]) == list(births.parent[young.id])
    assert list(family.id[young.mate_node]) == list(births.source[young.id])
    assert (family["sample"] | family.index.isin([*young.parent_node, *young.mate_node])).all()

    chain = package.genealogy(result, by="infection")
    assert chain["sample"].sum() == (log.kind == "infection").sum() > chain.id.nunique()
    latest = {}
    for node in chain.itertuples():
        assert node.parent_node == (latest[node.parent] if node.sample else -1)
        latest[node.id] = node.Index


def test_a_genealogy_refuses_a_log_that_lacks_its_kinds(sward):
    sward("run", sward.write("m.yaml", EPIDEMIC), "--set", "output.events={kinds: [birth, death]}")
    with package.open_result(sward.folder / "m.h5") as result:
        assert set(result.events().kind) == {"birth", "death"}
        for by, cause in (("birth", "kinds arrival,"), ("infection", "kinds infection,"),
                          ("flu", "no kind of event 'flu'")):
            with pytest.raises(package.InputError, match=cause):
                package.genealogy(result, by)


def coalescences(result, realization, samples):
    """Backwards, at each birth: its time, the lineages and individuals, and if two of them join."""
    family = package.genealogy(result, realization=realization)
    log = result.events(realization=realization)
    individuals = np.cumsum(np.where(log.kind == "death", -1, 1))
    parents = dict(zip(family.id, family.parent))
    lineages = set(np.sort(family.id[family["sample"]])[:samples].tolist())
    births = log.kind == "birth"
    for time, young, size in zip(log.time[births][::-1], log.id[births][::-1],
                                 individuals[births][::-1]):
        before = len(lineages)
        if young in lineages:
            lineages ^= {young} | ({parents[young]} - lineages)
        yield time, before, size, len(lineages) < before


@pytest.mark.parametrize("engine", ["windows", pytest.param("queue", marks=pytest.mark.long)])
def test_lineages_join_as_in_the_coalescent(sward, engine):
    """A neutral birth that makes n individuals joins two of k lineages with the chance
    k (k - 1) / (n (n - 1)). Each z exceeds 4 once in 15,000, and sees an error of a quarter."""
    sward("run", sward.write("m.yaml", NEUTRAL), "--set", f"simulation.engine={engine}",
          "--set", "time.end=30")
    with package.open_result(sward.folder / "m.h5") as result:
        _, k, n, joined = np.array([step for realization in range(10)
                                    for step in coalescences(result, realization, 1000)]).T
    chance = k * (k - 1) / (n * (n - 1))
    for late in (k < 30, k >= 30):
        assert chance[late].sum() > 200
        assert abs((joined - chance)[late].sum()) < 4 * np.sqrt((chance * (1 - chance))[late].sum())


@pytest.mark.long
def test_two_lineages_join_after_the_time_of_the_moran_model(sward):
    """The rate is 2 b / N, for N = 100 and b = 1. That N fluctuates adds under 3%."""
    sward("run", sward.write("m.yaml", NEUTRAL), "--set", "simulation.realizations=400")
    with package.open_result(sward.folder / "m.h5") as result:
        waits = np.array([next((200 - time for time, _, _, joined
                                in coalescences(result, realization, 2) if joined), 200)
                          for realization in range(400)])
    joins = np.sum(waits < 200)
    assert joins / waits.sum() == pytest.approx(0.02, rel=0.03 + 4 / np.sqrt(joins))


TO_TSKIT = """
import sys, sward
result = sward.open_result(sys.argv[1])
for by in ("birth", "infection"):
    table = sward.genealogy(result, by)
    trees = table.to_tskit()
    tree = trees.first()
    assert [node.metadata["id"] for node in trees.nodes()] == list(table.id)
    assert list(tree.parent_array[:-1]) == list(table.parent_node)
    assert list(trees.samples()) == list(table.index[table["sample"]])
    assert [one.parents[1] for one in trees.individuals()] == list(table.mate_node)
    assert abs(trees.nodes_time - (5 - table.time)).max() < 1e-9
    assert all(tree.as_newick(root=root).endswith(";") for root in tree.roots)
    assert trees.simplify().num_samples == trees.num_samples
"""


@pytest.fixture(scope="module")
def python_with_tskit(module_sward):
    if found := os.environ.get("SWARD_TSKIT_PYTHON"):
        return found
    if not shutil.which("micromamba"):
        pytest.skip("needs micromamba, or a Python with tskit in SWARD_TSKIT_PYTHON")
    subprocess.run(["micromamba", "create", "-qyp", module_sward.folder / "tskit", "-c",
                    "conda-forge", "tskit", "h5py", "xarray", "matplotlib-base"], check=True)
    return module_sward.folder / "tskit/bin/python"


@pytest.mark.long
def test_tskit_takes_both_genealogies(epidemic, python_with_tskit):
    with h5py.File(epidemic[1].path) as file:
        assert (file["events/0/0/time"][()][file["events/0/0/parent"][()] != 0] == 0).any()
    subprocess.run([python_with_tskit, "-B", "-c", TO_TSKIT, epidemic[1].path], check=True,
                   env={**os.environ, "PYTHONPATH": str(FOLDER)})
