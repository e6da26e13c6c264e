"""The R package installs, and passes its own tests."""

import pytest
from conftest import SOURCE

PACKAGE = SOURCE / "tools" / "r"


def call(sward, *words):
    (sward.folder / "library").mkdir(exist_ok=True)
    return sward.call(*words, R_LIBS=sward.folder / "library", LC_ALL="C.UTF-8",
                      SWARD_EARLIER_RESULT=SOURCE / "tests/reference/format-1/complete.h5")


def test_its_tests_pass(sward):
    call(sward, "R", "CMD", "INSTALL", "--no-byte-compile", "--no-test-load", PACKAGE)
    said = call(sward, "Rscript", "-e", f'testthat::test_dir("{PACKAGE}/tests/testthat", '
                'reporter = "check", package = "sward", load_package = "installed")')
    assert "FAIL 0 | WARN 0 | SKIP 0" in said


@pytest.mark.long
def test_it_installs_from_a_git_url(sward):
    call(sward, "Rscript", "-e",
         f'remotes::install_git("file://{SOURCE}", subdir = "tools/r", dependencies = FALSE)')
    assert (sward.folder / "library/sward/DESCRIPTION").exists()
