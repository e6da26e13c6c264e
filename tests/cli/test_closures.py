"""`sward closures`, alone and against a simulated sweep."""

import json

import h5py
import numpy as np
import pytest

MODEL = """
domain: {size: [6]}
species:
  plant: {birth: 0.8, death: 0.4, dispersal: {shape: gaussian, sigma: 0.1}, initial: {density: 18}}
interactions:
  - {target: plant, source: plant, strength: 0.02, kernel: {shape: gaussian, sigma: 0.15}}
time: {end: 16, every: 4, average_from: 8}
simulation: {realizations: 400, seed: 1}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}]
output: {pairs: {r_max: 0.6, bins: 3, every: 8, triplets: true}}
sweep: {species.plant.birth: [0.8, 0.9]}
"""


@pytest.fixture(scope="module")
def simulated(module_sward):
    module_sward.write("m.yaml", MODEL)
    module_sward("run", "m.yaml", "--quiet")
    return module_sward


def against(sward, *options, **keywords):
    return sward("closures", "m.yaml", "--against", "m.h5", "--divisions", 4, *options, **keywords)


@pytest.fixture(scope="module")
def report(simulated):
    return json.loads(against(simulated, "--json").stdout)["against"]


def test_audit_of_any_weights(sward):
    sward.write("m.yaml", MODEL)
    choice = "moments.closures=[mean_field, {power: 2, weights: [2, 1, 5]}]"
    output = json.loads(sward("closures", "m.yaml", "--set", choice, "--json").stdout)
    (audit,) = output["audit"]
    assert audit["conditions"]["D6b"]["holds"] == "no"
    assert audit["conditions"]["D7b"]["holds"] == "after a transient"
    assert audit["relabelling"]["random"]["labelled_density"] == pytest.approx([50] * 32)
    assert output["against"] is None


def test_errors_follow_from_the_result_file(simulated, report):
    ranking = {entry["closure"]: entry for entry in report["ranking"]}
    assert list(ranking)[0] == "best_weights" and list(ranking)[-1] == "mean_field"
    with h5py.File(simulated.folder / "m.h5") as result:
        truth = result["simulation/density"][:, :, 2:, 0].mean(axis=(1, 2))
        solved = result["moments/density"][:, 1, 2:, 0].mean(axis=1)
        triplets = result["simulation/triplet_term"][:, :, 1:, 0, 0].sum(axis=(1, 2))
        pairs = result["simulation/pair_density"][:, :, 1:, 0, 0].sum(axis=(1, 2))
    assert ranking["power2_4_1_1"]["error"] == pytest.approx(np.mean(abs(solved / truth - 1)))
    assert ranking["best_weights"]["error"] <= min(report["map"]["error"]) + 1e-3
    measured = np.array([case["pair_crowding"][0][0] for case in report["cases"]])
    assert measured == pytest.approx(triplets / pairs)


def test_mean_field_misses_the_crowding_of_close_pairs(report):
    case = report["cases"][0]
    measured, error = case["pair_crowding"][0][0], case["pair_crowding_sem"][0][0]
    assert measured[0] - measured[2] > 5 * (error[0] + error[2])
    flat = report["ranking"][-1]["pair_crowding"][0][0][0]
    assert flat == pytest.approx([flat[0]] * 3) and flat[0] < measured[0] - 5 * error[0]


def test_ranks_share_the_cases(simulated, report):
    text = against(simulated, ranks=3).stdout
    weights = ", ".join(f"{weight:g}" for weight in report["best_weights"])
    assert text.count(f"weights: [{weights}]") == 1
    assert "0 to 0.2" in text


def test_refuses_a_result_of_another_model(simulated):
    message = against(simulated, "--set", "species.plant.death=0.3", expect=2, ranks=2).stderr
    assert message.count("species.plant.death") == 1
    assert "none.h5" in simulated("closures", "m.yaml", "--against", "none.h5", expect=2).stderr


def test_leaves_out_a_case_that_died(sward):
    sward.write("m.yaml", MODEL.replace("[0.8, 0.9]", "[0, 0.9]").replace("400", "3")
                .replace(", average_from: 8", "").replace("end: 16", "end: 48"))
    sward("run", "m.yaml", "--only", "simulation", "--quiet")
    outcome = sward("closures", "m.yaml", "--against", "m.h5", "--divisions", 0, "--json")
    assert "case 0 is left out" in outcome.stderr
    assert [case["case"] for case in json.loads(outcome.stdout)["against"]["cases"]] == [1]


def test_the_gap_is_stored_shown_and_ranked(simulated, report):
    with h5py.File(simulated.folder / "m.h5") as result:
        truth = result["summary/density"][:][:, None]
        gaps = (abs(result["moments/density"][:] - truth).sum(axis=2) / truth.sum(axis=2)).max(2)
        assert result["moments/gap_to_simulation"][:] == pytest.approx(gaps)
    assert f"{100 * gaps[1, 0]:.1f}%" in simulated("show", "m.h5").stdout
    assert report["ranking"][-1]["case_trajectory_error"] == pytest.approx(gaps[:, 0])
    assert report["trajectory_ranking"][-1] == "mean_field"


def test_the_fitted_line_can_be_pasted(simulated, report):
    (line,) = [line for line in against(simulated).stdout.splitlines() if "{terms:" in line]
    simulated.write("pasted.yaml", MODEL.replace(
        "  closures: [mean_field, {power: 2, weights: [4, 1, 1]}]", line))
    output = json.loads(simulated("closures", "pasted.yaml", "--against", "m.h5", "--json",
                                  "--divisions", 0).stdout)
    fit = report["best_terms"]
    assert output["against"]["ranking"][0]["error"] == pytest.approx(fit["error"])
    assert output["audit"][0]["terms"] == fit["terms"]
    assert output["audit"][0]["conditions"]["D6b"]["holds"] == "yes"
    assert len(fit["left_out_case_error"]) == 2


PATCHES = """
domain: {size: [30, 30]}
species:
  patch: {initial: {density: 0.1}}
  plant: {death: 1, dispersal: {shape: gaussian, sigma: 1}, initial: {density: 1}}
interactions:
  - {target: plant, source: patch, affects: birth, strength: 20,
     kernel: {shape: gaussian, sigma: 1.5}}
  - {target: plant, source: plant, strength: 0.5, kernel: {shape: gaussian, sigma: 1}}
time: {end: 8, every: 1}
simulation: {realizations: 8}
moments: {solver: radial, tolerance: 0.001}
"""


def test_the_one_case_that_is_far_off_is_named_plainly(sward):
    run = sward("run", sward.write("m.yaml", PATCHES), "--quiet",
                "--set", "sweep.interactions.0.strength=[20, 0]", "--set", "time.end=4")
    assert "off the simulation in case 0 (" in run.stderr


def test_a_closure_that_is_far_off_says_so(sward):
    sward.write("m.yaml", PATCHES)
    assert "off the simulation" in sward("run", "m.yaml", "--quiet").stderr
    alone = sward("run", "m.yaml", "--quiet", "--only", "moments", "-o", "alone.h5", ranks=2)
    assert alone.stderr.count("from a second closure") == 1
    for shard in "01":
        sward("run", "m.yaml", "--quiet", "--shard", f"{shard}/2", "-o", f"{shard}.h5")
    assert "off the simulation" in sward("merge", "-o", "all.h5", "0.h5", "1.h5").stderr
    with h5py.File(sward.folder / "m.h5") as one, h5py.File(sward.folder / "all.h5") as merged:
        assert (one["moments/gap_to_simulation"][:] == merged["moments/gap_to_simulation"]).all()
