"""The commands that the manual gives within a line. test_manual.py follows its blocks."""

import re
import shutil
import sys

import pytest
from conftest import BUILD, SOURCE
from manual_pages import PAGES
from python_package import FOLDER


def python(sward, *words, **environment):
    return sward.call(sys.executable, "-B", *words, **environment).splitlines()


def cells(row):
    return [cell.strip() for cell in row.strip("|").split("|")]


def test_each_command_has_the_options_that_it_is_given(sward):
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES.values())
    found = set(re.findall(r"`(?:mpirun [^`]*)?sward ([a-z]+)\b([^`]*)`", text))
    assert ("check", " --time") in found
    for command, rest in found:
        offered = sward(command, "--help").stdout.split()
        assert set(re.findall(r"(?<= )--?[a-z][a-z-]*", rest)) <= set(offered), (command, rest)


def test_the_census_can_be_made_again(sward):
    header, *rows = python(sward, SOURCE / "tools/make_census.py", BUILD / "bin")
    given = (SOURCE / "inputs/census.csv").read_text().splitlines()
    assert header == given[0]
    # Another version of the random stream grows other trees.
    assert {tuple(row.split(",")[k] for k in (0, 3, 4, 8)) for row in rows} == {
        tuple(row.split(",")[k] for k in (0, 3, 4, 8)) for row in given[1:]}


@pytest.mark.long
def test_the_table_of_fits_can_be_made_again(sward):
    table = python(sward, SOURCE / "tools/fit_recovery.py", BUILD / "bin", "2")
    page = PAGES["data.md"].read_text(encoding="utf-8")
    assert len(table) == 6 and table[0] in page
    assert all(f"\n| {cells(row)[0]} |" in page for row in table)


@pytest.mark.long
def test_the_calibration_can_be_measured_again(sward):
    header, _, row = python(sward, SOURCE / "tools/infer_calibration.py", BUILD / "bin", "stand",
                            "--sets", "1", "--wrong-sets", "1")
    found = dict(zip(cells(header), cells(row), strict=True))
    assert found["Model"] == "stand" and found["Wrong model flagged"] == "1 of 1"


@pytest.mark.long
def test_pip_installs_the_whole_python_package(sward):
    pytest.importorskip("pip")
    # pip builds within the folder that it is given.
    copy, target = shutil.copytree(FOLDER, sward.folder / "python"), sward.folder / "target"
    python(sward, "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation",
           "--target", target, copy)
    assert all((target / module.relative_to(FOLDER)).exists()
               for module in (FOLDER / "sward").rglob("*.py"))
    assert python(sward, target / "bin/sward-plot", "--help", PYTHONPATH=str(target))
