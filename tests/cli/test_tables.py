"""Tables that are easy to misread give the right points, or say why they may not."""

import json
import shutil

import numpy as np
import pytest
from conftest import SOURCE

WINDOW = "--window 0,10,0,10"
TABS = "tab-positions.tsv --window 0,40,0,40 --r-max 5 --bins 1"
SPOT = "same-spot.csv --window 0,20,0,20 --r-max 1 --bins 1"


@pytest.fixture(autouse=True)
def tables(sward):
    shutil.copytree(SOURCE / "tests/reference/tables", sward.folder, dirs_exist_ok=True)


def analyze(sward, words):
    done = sward("analyze", *words.split(), "--json")
    return json.loads(done.stdout), done.stderr


@pytest.mark.parametrize("words, count, warnings", [
    (f"{TABS} --x 5 --y 6", [16], []),
    (f"tab-positions-refused.tsv {WINDOW} --x 2 --y 3", [3], []),
    (SPOT, [90], ["30 repeated positions", "--unique"]),
    (f"{SPOT} --unique", [60], []),
    (f"row-filter.csv {WINDOW}", [6], ["'census'", "'status'", "--where"]),
    (f"row-filter.csv {WINDOW} --where census=2 --where status=alive", [2], []),
    (f"stray-rows.csv {WINDOW} --skip-bad-rows", [3], ["1 row with a missing value"]),
    (f"stray-outside.csv {WINDOW} --skip-bad-rows", [3], ["1 row outside"]),
    ("round-plot.csv --window -10,10,-10,10", [300], ["--window-disc"]),
    (f"epithet.csv {WINDOW}", [1, 3], ["'rubra'", "--species Genus+Species"]),
    (f"epithet.csv {WINDOW} --species Genus+Species", [1, 1, 1, 1], []),
    ("degrees.csv --window 14.9999,15.0007,59.99995,60.00035 --x lon --y lat", [16], ["degrees"]),
    ("empty-window.csv --window 0,100,0,100 --x lx --y ly", [50], ["span 4% of the window"]),
    (f"row-numbers.csv {WINDOW} --y gy", [3], ["'X', which runs 1, 2, 3, ..."]),
    (f"unit-row.csv {WINDOW}", [3], ["row of units"]),
    (f"sections.csv {WINDOW} --x xcor --y ycor", [2], ["a second table starts on line 6"]),
    (f"window-line.dat {WINDOW} --x 1 --y 2", [3], ["line 3 is not a point"]),
    (f"species-column.csv {WINDOW}", [5], ["--species sp"]),
    (f"species-column.csv {WINDOW} --species sp --only oak --only ash", [3, 1], []),
])
def test_is_read(sward, words, count, warnings):
    result, said = analyze(sward, words)
    assert result["count"] == count and result["rows"]["used"] == sum(count)
    assert all(warning in said for warning in warnings) and bool(said) == bool(warnings), said


@pytest.mark.parametrize("words, message", [
    (f"analyze tab-word-x.tsv {WINDOW}",
     "no column is called 'x'; the header has 'Centre X um', 'Centre Y um' and 'Kind'"),
    (f"analyze stray-rows.csv {WINDOW}", "--skip-bad-rows"),
    (f"analyze stray-outside.csv {WINDOW}", "--skip-bad-rows"),
    (f"analyze wide-header.csv {WINDOW}", "the header has 'gx', 'gy', 'note1'"),
    (f"analyze row-filter.csv {WINDOW} --where status", "--where: expected COLUMN=A,B"),
    (f"analyze row-filter.csv {WINDOW} --encoding klingon", "--encoding: expected"),
    ("check origin-hint.yaml", "`origin:`"),
])
def test_is_refused_with_the_way_on(sward, words, message):
    assert message in sward(*words.split(), expect=2).stderr


def test_the_values_are_right(sward):
    numbered = analyze(sward, f"{TABS} --x 5 --y 6")[0]
    assert numbered == analyze(sward, f"{TABS} --x XM --y YM")[0]
    assert numbered["g"] == [[[0]]] and numbered["columns"] == {"x": "XM", "y": "YM"}
    assert analyze(sward, f"{SPOT} --unique")[0]["g"][0][0][0] == pytest.approx(0.683, abs=5e-4)
    words = "round-plot.csv --window-disc 0,0,10 --r-max 3 --bins 1 --envelopes 39"
    disc = analyze(sward, words)[0]
    assert disc["density"] == pytest.approx([3 / np.pi])
    assert disc["g_low"] < disc["g"] < disc["g_high"]


def test_every_command_says_what_it_read(sward):
    printed = sward("analyze", "row-numbers.csv", *WINDOW.split(), "--y", "gy").stdout
    assert "x = 'X', y = 'gy'\n3 of 3 rows used" in printed
    assert "5 of 5 rows used" in sward("check", "species-column.yaml").stdout
    said = sward("run", "species-column.yaml").stderr
    assert "5 of 5 rows used" in said and "column 'sp' names species" in said


def test_two_spellings_of_an_accent_are_not_two_species(sward):
    model = sward.write("m.yaml", "domain: {size: [1]}\nspecies: {Föhre: {}, Fo\u0308hre: {}}\n")
    assert "duplicate key" in sward("check", model, expect=2).stderr


def test_the_fitted_model_carries_the_notes(sward):
    fit = json.loads(sward("fit", "fit-note.csv", *WINDOW.split(), "--json").stdout)
    model = (sward.folder / fit["model_file"]).read_text()
    assert "biased" in model and "100 of 100 rows used" in model
    assert all(f"# - {note}\n" in model for note in fit["notes"])
    sward("check", fit["model_file"])


def test_many_species_give_a_short_table(sward):
    points = 10 * np.random.default_rng(1).random((2000, 2))
    sward.write("rich.csv", "x,y,species\n" + "".join(
        f"{x},{y},s{min(i % 400, 299)}\n" for i, (x, y) in enumerate(points)))
    done = sward("analyze", "rich.csv", *WINDOW.split(), "--bins", 4)
    lines = done.stdout.splitlines()
    assert len(lines) < 40 and lines[6].split()[:2] == ["s299", "505"] and not done.stderr
    assert all(hint in done.stdout for hint in ["280 more species", "--only", "--json"])
