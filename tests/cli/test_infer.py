"""sward infer, on data whose posterior is known, on data as people keep them, and when stopped."""

import importlib
import itertools
import shutil
import subprocess
import time

import h5py
import numpy as np
import pytest
import yaml
from python_package import package

# Deaths and arrivals alone, so that the posterior can be written down.
TURNOVER = """
parameters: {d: 0.5, m: 1, idle: 0}
domain: {size: [100]}
species: {plant: {death: d, immigration: m}}
infer:
  estimate: {d: {range: [0.01, 10], scale: log}, m: {range: [0.01, 1000], scale: log}}
  data: {file: census.csv, columns: {time: year, id: tag}}
  simulations: 600
"""
FIRST, SURVIVED, ARRIVED = 200, 120, 60

DISEASE = """
parameters: {a: 0.3}
domain: {size: [100], edges: reflecting}
species: {well: {}, sick: {}}
transitions: {infection: {from: well, to: sick, rate: a}}
infer:
  estimate: {a: {range: [0.01, 5], scale: log}}
  data: {file: census.csv}
  simulations: 600
"""


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def turnover_rows():
    x = np.random.default_rng(1).uniform(0, 100, FIRST + ARRIVED).round(4)
    later = [*range(SURVIVED), *range(FIRST, FIRST + ARRIVED)]
    return [(2000, k, x[k]) for k in range(FIRST)] + [(2001, k, x[k]) for k in later]


def disease_rows():
    """Of 90 well plants, 30 fall sick, anywhere."""
    order = np.random.default_rng(1).permutation(100)
    return [[t, k, k + 0.5, "sick" if order[k] < 10 + 30 * t else "well"]
            for t in (0, 1) for k in range(100)]


def write_turnover(sward):
    sward.write("census.csv", table("year,tag,x", turnover_rows()))
    return sward.write("model.yaml", TURNOVER)


def write_disease(sward, rows=None):
    sward.write("census.csv", table("time,id,x,species", rows or disease_rows()))
    return sward.write("model.yaml", DISEASE)


def sets(*overrides):
    return [word for override in overrides for word in ("--set", override)]


def read(sward, dataset, name="model.h5"):
    with h5py.File(sward.folder / name) as fit:
        return fit[dataset][()]


def observed(sward, group, name="model.h5"):
    labels = read(sward, f"observed_data/statistic of {group}", name).astype(str)
    return dict(zip(labels, read(sward, f"observed_data/{group}", name)))


def assert_like_posterior(sward, name, grid, log_likelihood):
    """Weighing d statistics by n runs moves the centre by about sqrt(d / n) standard deviations.

    It allows 3.5 times that, which chance exceeds once in 2,000, and a factor of 1.4 in the spread.
    """
    draws = read(sward, f"posterior/{name}")
    runs, statistics = read(sward, "simulations/statistics").shape
    weights = np.exp(log_likelihood - log_likelihood.max())
    mean = np.average(np.log(grid), weights=weights)
    spread = np.sqrt(np.average((np.log(grid) - mean)**2, weights=weights))
    assert abs(np.log(draws).mean() - mean) < 3.5 * np.sqrt((statistics + 3) / runs) * spread
    assert 1 / 1.4 < np.log(draws).std() / spread < 1.4


def assert_like_binomial(sward, stayed, left, interval=1):
    """Of the rate `a` at which individuals leave."""
    a = np.geomspace(0.01, 5, 2000)
    assert_like_posterior(sward, "a", a,
                          -a * interval * stayed + left * np.log(1 - np.exp(-a * interval)))


@pytest.fixture(scope="module")
def fitted(module_sward):
    module_sward.printed = module_sward("infer", write_turnover(module_sward)).stdout
    return module_sward


def test_finds_the_exact_posterior(fitted):
    d, m = np.meshgrid(np.geomspace(0.1, 2, 400), np.geomspace(0.1, 3, 400))
    arrivals = 100 * m * (1 - np.exp(-d)) / d
    log_likelihood = (-d * SURVIVED + (FIRST - SURVIVED) * np.log(1 - np.exp(-d))
                      + ARRIVED * np.log(arrivals) - arrivals)
    assert_like_posterior(fitted, "d", d, log_likelihood)
    assert_like_posterior(fitted, "m", m, log_likelihood)
    assert observed(fitted, "counts") == {"plant that appeared": ARRIVED,
                                          "plant that died": FIRST - SURVIVED}
    exploded = (read(fitted, "simulations/outcome") == 2).sum()
    assert exploded > 0 and f"cut short: {exploded} exploded" in fitted.printed
    assert "- " not in fitted.printed


def test_the_result_has_the_layout_that_arviz_reads(fitted):
    with h5py.File(fitted.folder / "model.h5") as fit:
        assert 0.05 < fit.attrs["goodness_of_fit"] <= 1
        for draws in (fit["posterior/d"], fit["prior/m"]):
            assert draws.shape == (4, 1000)
            assert [axis[0].name.split("/")[-1] for axis in draws.dims] == ["chain", "draw"]
        for name in ("counts", "plant that died"):
            length = len(fit["observed_data"][name])
            assert fit["posterior_predictive"][name].shape == (4, 10, length)
    assert fitted("show", "model.h5").stdout in fitted.printed
    last = fitted("show", "model.h5", "--csv", "posterior").stdout.splitlines()[-1].split(",")
    assert list(map(float, last[:3])) == [3, 999, read(fitted, "posterior/d")[3, 999]]


def test_goes_on_to_a_picture_and_a_forecast(fitted):
    labels = [axes.get_xlabel() for axes in package.plot(fitted.folder / "model.h5").axes]
    assert {"d", "m", "number", "plant that died: standard deviations"} <= set(labels)
    medians = yaml.safe_load((fitted.folder / "model-medians.yaml").read_text())
    assert medians["parameters"]["d"] == pytest.approx(np.median(read(fitted, "posterior/d")), 1e-5)
    fitted("run", "model-medians.yaml", "--set", "sweep={file: model.h5, count: 5}")
    at_start = read(fitted, "simulation/density", "model-medians.h5")[:, 0, 0, 0]
    assert list(100 * at_start) == pytest.approx([SURVIVED + ARRIVED] * 5)


def test_stops_and_resumes_on_other_ranks_with_the_same_bits(fitted):
    running = fitted.start("infer", "model.yaml", "-o", "parts.h5",
                           "--checkpoint-every", "0:00:0.02")
    versions = set()
    while len(versions) < 4 and running.poll() is None:
        time.sleep(0.01)
        versions |= {path.stat().st_mtime_ns for path in fitted.folder.glob("parts.h5")}
    running.terminate()
    assert "stopped by SIGTERM" in fitted.finish(running, expect=75).stderr
    assert {0, 1} <= set(read(fitted, "simulations/outcome", "parts.h5"))
    assert "already exists" in fitted("infer", "model.yaml", "-o", "parts.h5", expect=2).stderr
    resume = ("infer", "model.yaml", "-o", "parts.h5", "--resume")
    assert "seed was 1 and is now 2" in fitted(*resume, *sets("simulation.seed=2"), expect=2).stderr
    fitted(*resume, ranks=3)
    for dataset in ("posterior/d", "simulations/statistics"):
        np.testing.assert_array_equal(read(fitted, dataset, "parts.h5"), read(fitted, dataset))
    assert "already complete" in fitted(*resume).stderr


def test_says_what_the_data_leave_open_and_what_the_model_refuses(sward):
    text = sward("infer", write_turnover(sward), *sets(
        "infer.estimate={d: {range: [0.1, 0.5]}, idle: {range: [-0.2, 1]}}", "parameters.m=0.76",
        "species.plant.diffusion=min(idle, 0)", "infer.simulations=400")).stdout
    assert "The posterior of d reaches the upper edge of its range, 0.5" in text
    assert "refused" in text and "species.plant.diffusion" in text
    assert (read(sward, "posterior/idle") < -0.1).mean() < 0.01
    text = sward("infer", "model.yaml", "--overwrite", *sets(
        "infer.estimate={idle: {range: [0, 1]}}", "infer.simulations=300")).stdout
    assert "The data do not determine idle" in text


def test_a_fit_of_which_every_run_stalls_ends_with_the_cause(sward):
    hops = "species.plant.jump={rate: 1e4, kernel: {shape: gaussian, sigma: 1}}"
    failed = sward("infer", write_turnover(sward), expect=1, *sets(
        hops, "infer.limits.events=0.1", "infer.estimate.m=null", "infer.simulations=300"))
    assert "260 stalled" in failed.stderr and "infer.limits" in failed.stderr


def test_names_the_statistic_in_which_a_model_is_wrong(sward):
    rows = [[t, k, k + 0.5, "sick" if k < 10 + 30 * t else "well"]
            for t in (0, 1) for k in range(100)]
    text = sward("infer", write_disease(sward, rows)).stdout
    assert "The model does not fit" in text and "well that became sick: mean " in text


def test_names_what_the_model_cannot_make(sward):
    rows = disease_rows()
    for row in [row for row in rows[2:100] if row[3] == "sick"][:3]:
        rows[100 + row[1]][3] = "well"
    rows[100][2] += 0.1
    rows += [[2, *row[1:]] for row in rows[100:]]
    del rows[101]
    text = sward("check", write_disease(sward, rows)).stdout
    assert "3 sick that became well, which the model cannot make" in text
    for oddity in ("that moved", "that died", "that came back"):
        assert any(f"{count} {kind} {oddity}" in text
                   for count, kind in itertools.product((1, 2), ("well", "sick")))


def test_reads_lists_labels_replicates_and_places_as_ids(sward):
    rows = disease_rows()
    sward("infer", write_disease(sward))
    assert_like_binomial(sward, 60, 30)
    plain = read(sward, "posterior/a")

    for t in (0, 1):
        own = [(1000 + x, state) for when, _, x, state in rows if when == t]
        sward.write(f"{t}.csv", table("x,state", own))
    keys = "columns: {species: state}, origin: [1000]"
    text = sward("infer", "model.yaml", "--overwrite", *sets(
        f"infer.data=[{{file: 0.csv, time: 7, {keys}}}, {{file: 1.csv, time: 8, {keys}}}]")).stdout
    assert "same place count as one individual" in text
    assert np.median(read(sward, "posterior/a")) == pytest.approx(np.median(plain), 0.1)

    sward.write("census.csv", table("replicate,time,id,x,species", [
        (plot, ("spring", "autumn")[t], *rest) for plot in "AB" for t, *rest in rows]))
    sward("infer", "model.yaml", "--overwrite",
          *sets("infer.data.times={spring: 0, autumn: 1}", "infer.data.margin=10"))
    inner = [row[3] for row in rows if 10 < row[2] < 90]
    fell = inner[80:].count("sick") - inner[:80].count("sick")
    assert observed(sward, "counts") == {"well that became sick": 2 * fell}
    assert_like_binomial(sward, 2 * inner[80:].count("well"), 2 * fell)


def test_pools_many_species_that_each_have_few_changes(sward):
    """Each of 20 species has a close pair and a loner, and loses one of the pair."""
    rows = [(year, f"{k}-{n}", 5 * k + x, f"s{k}") for year in (0, 1) for k in range(20)
            for n, x in enumerate((0, 0.1, 3)) if year == 0 or n > 0]
    sward.write("census.csv", table("year,tag,x,species", rows))
    species = ", ".join(f"s{k}: {{death: d}}" for k in range(20))
    text = sward("infer", sward.write("model.yaml", TURNOVER), *sets(
        f"species={{{species}}}", "infer.estimate.m=null", "infer.simulations=300")).stdout
    assert observed(sward, "counts")["any that died"] == 20
    assert observed(sward, "any that died")["mean own species within 0.1"] == 1
    assert "any that died: mean " in text


def test_fits_counts_with_one_species_uncounted(sward):
    write_disease(sward)
    sward.write("census.csv", "time,species,count\n0.5,well,330\n1,well,270\n")
    assert "give a species an `initial`" in sward("infer", "model.yaml", expect=2).stderr
    sward("infer", "model.yaml", *sets("species.well.initial={count: 400}"))
    assert_like_binomial(sward, 330 + 270, 130, interval=0.5)


@pytest.mark.parametrize("start", ["each", "first"])
def test_a_yearly_cull_acts_once_in_each_interval_and_on_the_clock_of_the_first_map(sward, start):
    x = np.arange(200) / 2
    sward.write("census.csv", table("year,tag,x", [
        (year, k, x[k]) for year, count in ((1990, 200), (1991, 150), (1992, 75))
        for k in np.random.default_rng(1).permutation(200)[:count]]))
    cull = "schedule.cull={at: [1, 2], species: plant, chance: d * t, remove: true}"
    sward("infer", sward.write("model.yaml", TURNOVER), *sets(
        "species.plant={}", cull, "infer.estimate={d: {range: [0.01, 0.5], scale: log}}",
        f"infer.start={start}", "infer.simulations=300"))
    d = np.geomspace(0.01, 0.49, 2000)
    assert_like_posterior(sward, "d", d,
                          125 * np.log(d) + 150 * np.log(1 - d) + 75 * np.log(1 - 2 * d))
    medians = yaml.safe_load((sward.folder / "model-medians.yaml").read_text())
    assert medians["time"] == {"start": 2, "end": 4}


@pytest.mark.parametrize("overrides, message", [
    (["infer=null"], "there is no `infer` section"),
    (["infer.estimate.aa={range: [0, 1]}"], "unknown parameter, expected a"),
    (["infer.estimate.a.range=[0, 1]"], "above 0, for a log scale"),
    (["infer.data.seen_as={sick: ill}"], "'sick' is not among the model's, well and ill"),
    (["infer.data.seen_as={sik: well}"], "did you mean 'sick'"),
    (["infer.data.times={0: 0}"], "census.csv:102: the time '1' is not among `times`"),
    (["infer.data.columns={id: species}"], "repeated ids within a map: 148 well and 48 sick"),
    (["infer.data.where=[time=0]", "infer.start=each"], "there is only one map"),
    (["infer.data.margin=50"], "less than half of the side"),
    (["domain.size=[50]"], "is outside the domain"),
    (["domain.size=[100 + a]"], "leave the domain"),
    (["sweep={parameters.a: [1, 2]}"], "a fit is of one model"),
])
def test_refuses_with_the_cause(sward, overrides, message):
    assert message in sward("infer", write_disease(sward), *sets(*overrides), expect=2).stderr
    assert not (sward.folder / "model.h5").exists()


def calibration(sward, monkeypatch):
    for name, value in sward.environment.items():
        monkeypatch.setenv(name, value)
    monkeypatch.syspath_prepend(sward.source / "tools")
    return importlib.import_module("infer_calibration")


def test_a_stand_with_sizes_on_a_map_is_fitted_and_another_is_flagged(sward, monkeypatch):
    """The small form of the next: 3 of 4 intervals miss by chance once in 2,000."""
    tool = calibration(sward, monkeypatch)
    right = tool.score(sward.program, tool.KINDS["stand"], 1, 600)
    assert right.coverage >= 0.5 and max(right.widths) < 0.8
    assert tool.score(sward.program, tool.KINDS["stand"], 1, 600, wrong=True).flagged == [True]


@pytest.mark.long
@pytest.mark.parametrize("kind", ["plants", "epidemic", "stand"])
def test_intervals_hold_the_truth_and_right_models_pass(sward, monkeypatch, kind):
    """A right method fails this about once in 50, mostly by flagging over 10 of 100 at 5%."""
    tool = calibration(sward, monkeypatch)
    right = tool.score(sward.program, tool.KINDS[kind], 100, 700)
    assert 0.90 <= right.coverage <= 0.98
    assert sum(right.flagged) <= 10


@pytest.mark.long
def test_wrong_models_are_flagged(sward, monkeypatch):
    """With the default number of simulations, since fewer leave out some of the statistics."""
    tool = calibration(sward, monkeypatch)
    flagged = [tool.score(sward.program, kind, 20, 3000, wrong=True).flagged
               for kind in tool.KINDS.values()]
    assert np.mean(flagged) >= 0.9, np.sum(flagged, axis=1)


ARVIZ = """
import arviz, matplotlib
matplotlib.use("agg")
fit = arviz.from_netcdf("model.h5")
summary = arviz.summary(fit, round_to="none")
assert list(summary.index) == ["d", "m"] and (summary["r_hat"] < 1.02).all(), summary
assert (summary["ess_bulk"] > 400).all(), summary
for plot in (arviz.plot_ppc_dist, arviz.plot_ppc_interval, arviz.plot_ppc_tstat):
    plot(fit, var_names=["plant that died"]).savefig("check.png")
for plot in (arviz.plot_ppc_dist, arviz.plot_prior_posterior, arviz.plot_trace):
    plot(fit).savefig("check.png")
"""


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("micromamba"), reason="ArviZ comes from conda-forge")
def test_arviz_opens_the_result(fitted):
    prefix = fitted.build / "arviz"
    if not (prefix / "bin" / "python").exists():
        subprocess.run(["micromamba", "create", "-y", "-q", "-p", prefix, "-c", "conda-forge",
                        "arviz>=1", "h5netcdf", "h5py", "matplotlib-base"], check=True)
    subprocess.run([prefix / "bin" / "python", "-c", ARVIZ], cwd=fitted.folder, check=True)
