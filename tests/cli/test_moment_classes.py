"""Traits in classes, in the moment equations and the field."""

import h5py
import numpy as np
import pytest
import yaml

from test_moment_features import solve

NEAR = {"shape": "gaussian", "sigma": 0.5}
SETTINGS = {"domain": {"size": [12]}, "time": {"end": 3, "every": 1.5}, "field": {"points": [48]},
            "moments": {"closures": ["mean_field", {"power": 2}, "kirkwood", "expansion"],
                        "points": [48], "tolerance": 1e-5, "steady": True},
            "output": {"pairs": {"r_max": 2, "bins": 4, "triplets": True}}}


def sized_tree(size):
    return {"birth": f"0.3 * {size}", "death": f"0.2 / {size}", "litter": 2,
            "dispersal": NEAR | {"stretch": f"0.5 + 0.25 * {size}"}}


def test_classes_equal_the_model_written_out_as_species(sward):
    """Sizes 1, 2 and 3. A step of 1.25 is shared out as three to one, and is clipped at 3."""
    cold = "{0} * (1 + 0.5 * ({1} > {2}))"
    start = {"density": 6, "clusters": {"size": 2, "sigma": 0.4}}
    in_classes = SETTINGS | {
        "traits": {"size": {"range": [1, 3], "initial": 1.25, "at_birth": 1}},
        "species": {"tree": sized_tree("size") | {"initial": start, "immigration": 0.4}},
        "transitions": {"grow": {"from": "tree", "rate": "size", "set": {"size": "size + 1.25"}}},
        "interactions": [
            {"target": "tree", "source": "tree", "kernel": NEAR,
             "strength": cold.format("0.02 * source.size", "source.size", "target.size")},
            {"target": "tree", "source": "tree", "kernel": NEAR, "affects": "grow",
             "strength": 0.02}]}
    totals = SETTINGS["output"] | {"totals": {"size": "size", "late": "t * (size > 2)"}}
    result = solve(sward, yaml.safe_dump(in_classes | {"output": totals}, sort_keys=False),
                   "--set", "moments.classes.size=3", "--set", "field.classes.size=3")

    species = {f"s{k}": sized_tree(k) | {"offspring": "s1"} for k in (1, 2, 3)}
    species["s1"] |= {"initial": start, "immigration": 0.3}
    species["s2"] |= {"initial": {"share": 0.25, "of": "s1"}, "immigration": 0.1}
    steps = {"a": (1, 2, 0.75), "b": (1, 3, 0.25), "c": (2, 3, 1)}
    apart = solve(sward, yaml.safe_dump(SETTINGS | {
        "species": species,
        "transitions": {name: {"from": f"s{i}", "to": f"s{j}", "rate": i * share}
                        for name, (i, j, share) in steps.items()},
        "interactions": [{"target": f"s{i}", "source": f"s{k}", "kernel": NEAR,
                          "strength": cold.format(0.02 * k, k, i)}
                         for i in (1, 2, 3) for k in (1, 2, 3)] + [
            {"target": f"s{i}", "source": "all", "kernel": NEAR, "affects": name,
             "strength": 0.02 * share} for name, (i, _, share) in steps.items()]}))
    for name in "moments/density", "moments/steady_density", "field/density":
        assert result[name][..., 0] == pytest.approx(apart[name].sum(axis=-1), 1e-5), name
    for section in "moments", "field":
        density, totals = apart[f"{section}/density"], result[f"{section}/totals"][..., 0, :]
        assert totals[..., 0] == pytest.approx(density @ [1, 2, 3], 1e-5)
        assert totals[..., 1] == pytest.approx(density[..., 2] * [0, 1.5, 3], 1e-5)
    assert result["moments/pair_density"][..., 0, 0, :] == pytest.approx(
        apart["moments/pair_density"].sum(axis=(-3, -2)), 1e-4)
    assert result["moments/triplet_term"][..., 0, 0, :] == pytest.approx(
        apart["moments/triplet_term"][..., :9, :, :].sum(axis=(-3, -2)), 1e-4)
    targets = np.repeat(apart["moments/density"][0, :, -1], 3, axis=-1)
    assert result["moments/crowding"][0, :, 0, 0] * targets.sum(axis=-1) / 3 == pytest.approx(
        np.sum(apart["moments/crowding"][0, :, 0, :9] * targets, axis=-1), 1e-5)


MUTATION = """
domain: {size: [8]}
traits: {u: {range: [-3, 3], initial: 0.5 * normal(), at_birth: u + 0.4 * normal()}}
species:
  a: {birth: 1, death: 1 - 0.3 * u, dispersal: {shape: gaussian, sigma: 0.5}, initial: {density: 9}}
interactions: [{target: a, source: a, strength: %s, kernel: {shape: gaussian, sigma: 0.5}}]
time: {end: 1, every: 1}
moments: {closures: [{power: 2}], points: [32], classes: {u: 2}}
field: {points: [16], classes: {u: 2}}
sweep: {"moments.classes.u,field.classes.u": %s}
"""


def test_a_continuous_trait_converges_at_second_order(sward):
    """Without rivals the trait's generating function gives the density; the range cuts off 1e-4."""
    result = solve(sward, MUTATION % (0, [7, 13, 25]))
    s = 0.3 * (np.arange(1000) + 0.5) / 1000
    exact = 9 * np.exp(0.3**2 * 0.5**2 / 2 + np.mean(np.expm1(0.4**2 * s * s / 2)))
    for section in "moments", "field":
        error = result[f"{section}/density"].reshape(3, 2)[:, -1] / exact - 1
        assert np.log2(error[:-1] / error[1:]) == pytest.approx(2, abs=0.15)
        estimate = result[f"{section}/error_estimate"].ravel()
        assert np.all(error < estimate) and np.all(estimate < 6 * error)
    assert "give more moments.classes" in result["stderr"]
    assert "give more field.classes" in result["stderr"]


def test_mutants_are_crowded_by_their_kin_whatever_their_class(sward):
    """A neutral trait changes nothing under power 1, which takes no notice of labels."""
    text = (MUTATION % (0.05, [7])).replace(" - 0.3 * u", ", litter: 2, establishment: 0.8")
    options = ["--set", "moments.closures=[{power: 1}, expansion]", "--set", """interactions=[
        {target: a, source: a, strength: 0.05, kernel: {shape: gaussian, sigma: 0.5}},
        {target: a, source: a, strength: -0.01, kernel: {shape: gaussian, sigma: 0.7},
         affects: establishment}]"""]
    labelled = solve(sward, text, *options)
    plain = solve(sward, text.replace("u + 0.4 * normal()", "0").replace("0.5 * normal()", "0"),
                  *options)
    for name in "moments/density", "moments/crowding", "field/density":
        assert labelled[name] == pytest.approx(plain[name], 1e-5), name


DRAWS = {  # with their means and mean squares
    "4 * uniform()": (2, 16 / 3), "4 + 0.7 * normal()": (4, 16.49), "gamma(2) / 4": (0.5, 0.375),
    "exponential() / 2": (0.5, 0.5), "floor(3 * uniform())": (1, 5 / 3),
    "2 + (uniform() < 0.001) * (3 + 0.5 * normal())": (2.003, 4.02125),
    "uniform() + uniform() + uniform()": (1.5, 2.5)}


def test_random_values_are_integrated(sward):
    result = solve(sward, yaml.safe_dump({
        "domain": {"size": [1]}, "traits": {"u": {"range": [0, 10]}},
        "species": {"a": {"initial": {"density": 1}}}, "time": {"end": 1, "every": 1},
        "moments": {"closures": ["mean_field"], "classes": {"u": 201}},
        "output": {"totals": {"mean": "u", "square": "u^2"}},
        "sweep": {"traits.u.initial": list(DRAWS)}}))
    mean, square = np.transpose(list(DRAWS.values()))
    found = result["moments/totals"][:, 0, 0, 0]
    assert found[:, 0] == pytest.approx(mean, abs=2e-5)
    # Sharing adds at most a quarter of the spacing squared.
    assert np.all(abs(found[:, 1] - square - 0.05**2 / 8) < 0.05**2 / 8 + 1e-4)


def test_steps_that_vary_keep_the_mean(sward):
    """Each of the three transitions adds its rate times its chance times its step."""
    result = solve(sward, """
domain: {size: [4]}
traits: {size: {range: [0, 12], initial: 1}, kind: {range: [0, 1], initial: uniform() < 0.25}}
species: {tree: {initial: {density: 3}}}
transitions:
  spring: {from: tree, rate: 1, set: {size: size + t / 3}}
  shaded: {from: tree, rate: 2, set: {size: size + 1 / (1 + crowd)}}
  lucky: {from: tree, rate: 1, set: {size: size + 0.4}, accept: 0.5 * kind}
interactions: [{name: crowd, target: tree, source: tree, kernel: {shape: gaussian, sigma: 0.5}}]
time: {end: 1, every: 1}
moments: {closures: [mean_field], classes: {size: 13, kind: 2}}
field: {points: [8], classes: {size: 13, kind: 2}}
output: {totals: {size: size, crowd: crowd, east: x}}
""")
    size = 3 * (1 + 1 / 6 + 2 / 4 + 0.25 * 0.5 * 0.4)
    assert result["field/totals"][0, -1, 0] == pytest.approx([size, 9, 6], 1e-5)
    assert result["moments/totals"][0, 0, -1, 0] == pytest.approx([size, 9, np.nan], 1e-5,
                                                                  nan_ok=True)


CENSUS = """
domain: {size: [10]}
traits: {size: {range: [0, 4], at_birth: 0}}
species: {tree: {death: 0.1 * size, initial: {file: trees.csv}}}
time: {end: 1, every: 1}
moments: {closures: [mean_field], classes: {size: 5}}
field: {points: [20], classes: {size: 5}}
output: {totals: {size: size}, snapshots: {every: 1}}
"""


def test_a_table_gives_each_point_a_class(sward):
    sward.write("trees.csv", "x,size\n" + "".join(f"{k / 4},1.25\n" for k in range(40)))
    result = solve(sward, CENSUS)
    exact = 3 * np.exp(-0.1) + np.exp(-0.2)
    for section in "moments", "field":
        assert result[f"{section}/totals"].flat[0] == pytest.approx(5)
        assert result[f"{section}/density"].flat[-1] == pytest.approx(exact, 1e-6)
    with h5py.File(sward.folder / "m.h5") as stored:
        assert stored["field/snapshots/0/1/density"][:].mean() == pytest.approx(exact, 1e-6)


@pytest.mark.parametrize("setting, message", [
    ("moments.classes={}", "traits.size: the moment equations cannot take a trait without classes"),
    ("field.classes={}", "traits.size: the field cannot take a trait without classes"),
    ("traits.size={}", "give it a range and moments.classes.size"),
    ("moments.classes={sise: 5}", "moments.classes.sise: this is no trait"),
    ("moments.classes.size=1", "moments.classes.size: expected a whole number"),
    ("traits.size.at_birth=t", "traits.size.at_birth: moments.classes cannot take a value that"),
    ("species.tree.death=1 / size", "species.tree.death: `1 / size` gives no number in the class"),
    ("species.tree.death=size * x", "species.tree.death: the moment equations cannot take a rate"),
    ("interactions=[{target: tree, source: tree, strength: source.size, kernel: {shape: global}},"
     " {target: tree, source: tree, strength: r, kernel: {shape: tophat, radius: 1}}]",
     "interactions.1.strength: the moment equations cannot take")])
def test_mistakes_are_named(sward, setting, message):
    sward.write("trees.csv", "x,size\n1,1\n2,3\n")
    sward.write("m.yaml", CENSUS.replace("death: 0.1 * size", "birth: 1"))
    assert message in sward("run", "m.yaml", "--set", setting, expect=2).stderr
