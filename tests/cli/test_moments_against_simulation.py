"""The moment equations against the simulation, term by term.

Every comparison allows Z standard errors of the simulated mean. There are about 450 of them, so a
right program fails for about one seed in 2,000 (a little more often, as the means are skewed).
"""

import h5py
import numpy as np
import pytest

Z = 4.9

WITHOUT_INTERACTIONS = """
domain: {size: [1.5, 1.1]}
species:
  seed:
    death: 0.3
    immigration: 10
    jump: {rate: 0.5, kernel: {shape: tophat, radius: 0.15}}
    initial: %s
  adult:
    birth: 1.2
    death: 0.2
    offspring: seed
    dispersal: {shape: half_normal, sigma: 0.1}
    initial: %s
  bug: {birth: 0.6, death: 0.5, diffusion: 0.004, initial: {count: 12}}
transitions:
  growth: {from: seed, to: adult, rate: 0.7}
  hatching: {from: adult, to: bug, rate: 0.3}
time: {end: 2, every: 1}
simulation: {realizations: 3000, seed: 1}
moments: {closures: [{power: 2}], points: [192, 144], tolerance: 1.0e-3}
output: {pairs: {r_max: 0.32, bins: 4}}
"""


@pytest.mark.parametrize("seeds, adults", [
    ("{density: 0}", "{density: 20, clusters: {size: 4, sigma: 0.04}}"),
    ("{file: points.csv}", "{lattice: {spacing: 0.2}}"),
])
def test_they_agree_exactly_without_interactions(sward, seeds, adults):
    sward.write("points.csv", "x,y\n0.1,0.1\n0.13,0.12\n1.45,0.2\n0.7,0.6\n0.7,0.72\n")
    sward("run", sward.write("model.yaml", WITHOUT_INTERACTIONS % (seeds, adults)), "--quiet")
    with h5py.File(sward.folder / "model.h5") as result:
        for name in ("density", "pair_density"):
            simulated, error = result[f"summary/{name}"][0], result[f"summary/{name}_sem"][0]
            solved = result[f"moments/{name}"][0, 0]
            np.testing.assert_array_less(np.abs(solved - simulated), Z * error + 1e-9)
            assert np.median(error[-1] / simulated[-1]) < 0.02


WIDENING = """
domain: {size: [2000]}
species:
  a:
    birth: %(birth)s
    death: 0.3
    %(spread)s
    response: {%(response)s}
    initial: {density: 10}
  b: {death: 0.5, initial: {density: 3}}
transitions:
  change: {from: a, to: b, rate: 0.1}
interactions:
  - {target: a, source: %(source)s, affects: %(affects)s, strength: %(strength)s,
     kernel: {shape: gaussian, sigma: 1}}
time: {end: 4, every: 4}
simulation: {realizations: 24, seed: 1}
moments: {closures: [{power: 2}, mean_field], tolerance: 1.0e-4}
sweep: {%(widths)s}
"""
DISPERSAL = dict(
    spread="dispersal: {shape: gaussian, sigma: 1}",
    widths='"species.a.dispersal.sigma,interactions.0.kernel.sigma": [0.04, 0.16]')
DIFFUSION = dict(
    spread="diffusion: 0.01", widths="interactions.0.kernel.sigma: [0.04, 0.5]")
TERMS = {
    "birth": dict(affects="birth", strength=-0.02),
    "infection": dict(affects="change", source="b", strength=0.1),
    "establishment": dict(affects="establishment", strength=-0.02),
    "births in place": dict(affects="death", strength=0.05, **DIFFUSION),
    "exponential death": dict(affects="death", strength=0.05, response="death: exponential"),
    "hyperbolic birth": dict(affects="birth", strength=-0.1, response="birth: hyperbolic"),
    "exponential establishment": dict(
        affects="establishment", strength=-0.06, response="establishment: exponential"),
}


@pytest.mark.parametrize("term", TERMS)
def test_they_agree_ever_better_as_kernels_widen(sward, term):
    settings = {"birth": 0.8, "source": "a", "response": "", **DISPERSAL, **TERMS[term]}
    sward("run", sward.write("model.yaml", WIDENING % settings), "--quiet")
    with h5py.File(sward.folder / "model.h5") as result:
        simulated = result["summary/density"][:, -1, 0]
        error = result["summary/density_sem"][:, -1, 0] / simulated
        closure, mean_field = np.abs(result["moments/density"][:, :, -1, 0].T / simulated - 1)
    assert closure[0] > Z * error[0], "the narrow kernels must show an error, or nothing is tested"
    assert closure[1] < closure[0] / 2 + Z * np.hypot(error[0] / 2, error[1])
    # For a linear rate the closure is exact to first order in 1 / width, so with the wide kernels
    # it leaves little of the mean field's error. A nonlinear one misses the variance of the
    # neighbours' sum, which is of that order.
    if not settings["response"]:
        assert closure[1] < mean_field[1] / 4 + Z * error[1] < mean_field[1]
