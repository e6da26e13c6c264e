"""sward-plot draws what a file holds, or says why it cannot."""

import json
import shlex
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from PIL import Image
from python_package import command, life_lines, package
from results import PLANTS

NAMES = ["_under", r"$a_b$ \$ <草> Бук"]
LINE = f"""
title: From $5 to $6
domain: {{size: [4]}}
species:
  '{NAMES[0]}': {{initial: {{count: 3}}}}
  '{NAMES[1]}': {{birth: 0.3, death: 0.3, diffusion: 0.01, initial: {{count: 20}}}}
time: {{end: 2}}
simulation: {{realizations: 2}}
moments: {{closures: [{{power: 2}}], points: [32]}}
field: {{points: [16]}}
output: {{pairs: {{r_max: 1, bins: 4}}, snapshots: {{every: 0.2}}, lag_fields: true}}
"""


@pytest.fixture(scope="module")
def folder(module_sward):
    module_sward("run", module_sward.write("plants.yaml", PLANTS))
    module_sward("run", module_sward.write("line.yaml", LINE))
    return module_sward.folder


@pytest.fixture
def plot(folder, monkeypatch, capsys):
    """Runs the command in this process, and returns what it says on standard error."""
    monkeypatch.chdir(folder)

    def call(arguments, expect=0):
        assert command.main(shlex.split(arguments)) == expect
        return capsys.readouterr().err
    return call


def panels(figure):
    """All but the legend's, having checked their labels."""
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes[:-1]
               if len(axes.get_xticks()))
    return figure.axes[:-1]


def drawn(axes, values):
    return any(np.shape(line.get_ydata()) == np.shape(values)
               and np.allclose(np.asarray(line.get_ydata(), float), values) for line in axes.lines)


def test_the_overview_shows_the_results_numbers(folder):
    density, pairs, dots = panels(package.plot(folder / "plants.h5", case=1))
    with package.open_result(folder / "plants.h5") as result:
        summary = result.summary.sel(case=1)
        closure = result.moments.sel(case=1, closure="power2_4_1_1")
        for source in (summary, closure, result.field.sel(case=1)):
            assert drawn(density, source.density.sel(species="herb"))
        band = density.collections[0].get_paths()[0].vertices
        assert sorted(set(band[band[:, 0] == 12, 1])) == pytest.approx(
            np.quantile(result.simulation.density[1, :, -1, 0], [0.1, 0.9]))
        assert pairs.get_title() == "averaged over times 10 to 12"
        assert drawn(pairs, summary.average_pair_correlation[0, 0])
        assert drawn(pairs, closure.average_pair_correlation[0, 1])
        pairs, *_ = panels(package.plot(folder / "plants.h5", "pairs", case=1, time=5))
        assert drawn(pairs, summary.pair_correlation[1, 0, 0])
        assert drawn(pairs, closure.pair_correlation[1, 0, 0])
        with result.snapshot(case=1) as snapshot:
            assert np.array_equal(dots.collections[0].get_offsets(),
                                  snapshot.position.values[snapshot.species == 0])


def test_a_result_of_the_first_release_is_drawn(sward):
    path = sward.source / "tests/reference/format-1/complete.h5"
    (pairs,) = panels(package.plot(path, "pairs"))
    with package.open_result(path) as result:
        closure = result.moments.isel(case=0, closure=0)
        assert drawn(pairs, result.summary.pair_correlation[0, -1, 0, 0])
        assert drawn(pairs, closure.pair_density[-1, 0, 0] / closure.density[-1, 0] ** 2)


def test_sweeps_phase_portraits_and_grids_show_the_results_numbers(folder):
    path = folder / "plants.h5"
    with package.open_result(path) as result:
        (sweep,) = panels(package.plot(path, "sweep"))
        assert sweep.get_xlabel() == "species.grass.birth"
        assert drawn(sweep, result.summary.average_density[:, 0])
        assert drawn(sweep, result.moments.density[:, 1, 3:, 0].mean("time"))
        phase = panels(package.plot(path, "phase", species=["herb", "grass"]))
        assert len(phase) == 4 and drawn(phase[0], result.summary.density[1, :, 0])
        field = panels(package.plot(path, "field", time=6))[1].collections[0].get_array()
        assert np.array_equal(field.ravel(), result.field_snapshot(6).density[1].values.T.ravel())
        lags = panels(package.plot(path, "lag"))[0].collections[0].get_array()
        assert lags.max() == result.lag_field("power2_4_1_1").pair_density[0, 0].max()


def test_a_sweep_of_two_keys_has_a_panel_for_each_value_of_one(sward):
    sward("run", sward.write("m.yaml", """
domain: {size: [1]}
species: {plant: {initial: {density: 1}}}
time: {end: 1}
moments: {closures: [mean_field]}
sweep: {species.plant.birth: [3, 1, 2], species.plant.death: [0, 1]}
"""))
    for death, axes in enumerate(panels(package.plot(sward.folder / "m.h5", "sweep"))):
        assert axes.get_title() == f"species.plant.death = {death}"
        assert axes.lines[0].get_ydata() == pytest.approx(np.exp(np.arange(1, 4) - death), rel=1e-3)


def test_a_few_hosts_on_much_land_are_counted(sward):
    sward("run", sward.write("m.yaml", """
domain: {size: [280, 280]}
species: {host: {initial: {count: 187}}}
time: {start: 2020, end: 2030}
simulation:
"""))
    (axes,) = panels(package.plot(sward.folder / "m.h5"))
    assert axes.get_ylabel() == "individuals" and drawn(axes, [187] * 101)
    assert axes.get_xlim() == (2020, 2030)


def test_life_lines_follow_individuals_and_become_an_image(folder, monkeypatch):
    (axes,) = panels(package.plot(folder / "line.h5", "lifelines", species=NAMES[0]))
    x = axes.lines[0].get_xdata().reshape(-1, 3)
    assert len(x) == 3 * 10 and np.array_equal(x[:, 0], x[:, 1])
    monkeypatch.setattr(life_lines, "MOST_LINES_ABREAST", 2)
    (axes,) = panels(package.plot(folder / "line.h5", "lifelines", species=NAMES[0]))
    assert axes.images[0].get_array().mean() == pytest.approx(3 / 4)


@pytest.mark.parametrize("setting, case, has_walls", [
    ("domain.edges=periodic", 0, False), ("domain.edges=[reflecting]", 0, True),
    ("sweep={domain.edges: [reflecting, periodic]}", 0, True),
    ("sweep={domain.edges: [reflecting, periodic]}", 1, False)])
def test_life_lines_break_only_at_a_periodic_edge(sward, setting, case, has_walls):
    sward("run", sward.write("hops.yaml", """
domain: {size: [4]}
species: {flea: {jump: {rate: 20, kernel: {shape: global}}, initial: {count: 20}}}
time: {end: 2}
simulation:
output: {snapshots: {every: 0.2}}
"""), "--set", setting)
    (axes,) = panels(package.plot(sward.folder / "hops.h5", "lifelines", case=case))
    x = axes.lines[0].get_xdata().reshape(-1, 3)
    # A quarter of the 200 hops are over half the domain.
    assert (len(x) == 200) == has_walls == (np.abs(x[:, 1] - x[:, 0]).max() > 2)


@pytest.mark.parametrize("kind", ["overview", "phase", "lag"])
def test_names_stay_text(plot, folder, kind):
    assert plot(f"line.h5 --kind {kind} -o names.svg") == ""
    texts = " | ".join(ElementTree.parse(folder / "names.svg").getroot().itertext())
    assert all(name in texts for name in [*NAMES, "From $5 to $6"])


def test_letters_that_no_font_has_get_one_warning(plot, module_sward):
    module_sward("run", "line.yaml", "--set", "title=\U00018b00", "--only", "field", "-o", "f.h5")
    said = plot("f.h5 -o f.pdf")
    assert said.count("\n") == 1 and "no installed font has" in said and "\U00018b00" in said


@pytest.mark.parametrize("kind, frames", [("map", 3), ("lag", 4)])
def test_an_animation_has_a_frame_for_each_time(plot, folder, kind, frames):
    plot(f"plants.h5 --kind {kind} --species grass -o moving.gif")
    with Image.open(folder / "moving.gif") as picture:
        assert picture.n_frames == frames


def test_three_dimensions_and_an_extinct_population_are_drawn(sward):
    sward("run", sward.write("m.yaml", """
domain: {size: [1, 1, 1]}
species: {plant: {death: 50, initial: {density: 30}}}
time: {end: 1}
simulation: {}
field: {points: [4, 4, 4]}
output: {pairs: {r_max: 0.2}, snapshots: {every: 1}}
"""))
    _, pairs, dots = panels(package.plot(sward.folder / "m.h5"))
    assert pairs.texts[0].get_text() == "no values" and "along z" in dots.get_title()
    assert "z = " in panels(package.plot(sward.folder / "m.h5", "field"))[0].get_title()


def test_both_forms_of_an_analysis_give_the_same_figure(folder, module_sward):
    for name in ("pattern.h5", "pattern.json"):
        module_sward("analyze", "plants.h5", "--envelopes", 3, "--bins", 5, "-o", name)
    with xr.open_dataset(folder / "pattern.h5") as measured:
        measured.load()
    for name in ("pattern.h5", "pattern.json"):
        g, ripley, quadrats, *_ = panels(package.plot(folder / name))
        assert drawn(g, measured.g[0, 0]) and g.collections
        assert drawn(ripley, measured.L[0, 0].values - measured.r_edges[1:].values)
        assert drawn(quadrats, measured.variance_to_mean[0])


def test_the_report_of_closures_is_drawn(sward):
    sward("run", sward.write("m.yaml", """
domain: {size: [10]}
species: {plant: {birth: 1, dispersal: &k {shape: gaussian, sigma: 0.3}, initial: {density: 9}}}
interactions: [{target: plant, source: plant, strength: 0.1, kernel: *k}]
time: {end: 3}
simulation: {realizations: 5}
moments: {closures: [{power: 2}], tolerance: 1.0e-3}
output: {pairs: {r_max: 1, bins: 4, triplets: true}}
"""))
    text = sward("closures", "m.yaml", "--against", "m.h5", "--divisions", 3, "--json").stdout
    against, (audit, _) = json.loads(text)["against"], json.loads(text)["audit"]
    ranking, triangle, crowding, labelled, *_ = panels(package.plot(sward.write("c.json", text)))
    assert [bar.get_width() for bar in ranking.patches] == [s["error"] for s in against["ranking"]]
    assert list(triangle.collections[0].get_array()) == against["map"]["error"]
    assert drawn(crowding, against["cases"][0]["pair_crowding"][0][0])
    assert drawn(labelled, audit["relabelling"]["random"]["labelled_density"][:-1])


@pytest.mark.parametrize("arguments, cause", [
    ("", "FILE"), ("absent.h5", "No such file"), (".", "Is a directory"),
    ("plants.yaml", "`sward run` it first"), ("text.h5", "not an HDF5 file"),
    ("cut.h5", "damaged or cut short"), ("other.json", "not as sward wrote it"),
    ("other.json --time 1", "--time does not apply"),
    ("plants.h5 -o plants.h5", "must end in .png"), ("plants.h5 -o no/a.png", "folder is missing"),
    ("plants.h5 --kind pie", "invalid choice"), ("plants.h5 --case -1", "cases are 0 to 1"),
    ("plants.h5 --realization 7", "no realization 7"), ("plants.h5 --species Herb", "'herb'"),
    ("plants.h5 --closure kirkwood", "'mean_field'"), ("plants.h5 --time 11", "nearest time is"),
    ("plants.h5 --kind map --realization 2", "no snapshot"),
    ("plants.h5 --kind lifelines", "one dimension"), ("line.h5 --kind sweep", "one case"),
    ("plants.h5 --kind lag --closure mean_field", "no lag field"),
    ("plants.h5 --kind phase --species herb", "two species"),
    ("plants.h5 --kind sweep -o a.gif", "cannot be animated")])
def test_bad_input_gets_one_message_and_changes_nothing(plot, folder, arguments, cause):
    (folder / "text.h5").write_text("x,y\n")
    (folder / "cut.h5").write_bytes((folder / "plants.h5").read_bytes()[:5000])
    (folder / "other.json").write_text('{"K": 1}')
    before = {path: path.stat().st_mtime_ns for path in folder.iterdir()}
    said = plot(arguments, expect=2)
    assert cause in said and said.count("\n") == 1
    assert before == {path: path.stat().st_mtime_ns for path in folder.iterdir()}


def test_it_is_installed_with_the_program(sward, folder):
    subprocess.run(["cmake", "--install", sward.build, "--prefix", sward.folder / "prefix",
                    "--component", "python"], check=True)
    prefix = (sward.folder / "prefix").rename(sward.folder / "moved prefix")
    sward.program = prefix / "bin" / "sward-plot"
    assert sward.program.resolve().is_relative_to(prefix)
    assert sward(folder / "line.h5", "--kind", "density").stdout == "line.png\n"
    assert (sward.folder / "line.png").read_bytes().startswith(b"\x89PNG")
