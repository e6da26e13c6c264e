"""sward away from its checkout: installed, packaged, and built from a clone."""

import shutil
import subprocess

import pytest
from results import PLANTS, contents, status


@pytest.mark.skipif("os.environ.get('SWARD_SANITIZED')", reason="needs the sanitizers' flags")
def test_a_program_finds_and_uses_the_installed_library(sward):
    sward.call("cmake", "--install", sward.build, "--prefix", "prefix")
    prefix = (sward.folder / "prefix").rename(sward.folder / "moved prefix")
    sward.call("cmake", "-S", prefix / "share/sward/example", "-B", "example",
               f"-DCMAKE_PREFIX_PATH={prefix}")
    sward.call("cmake", "--build", "example")
    sward.write("m.yaml", PLANTS)
    sward.program = prefix / "bin/sward"
    sward("run", "m.yaml")
    sward.program = sward.folder / "example/final_densities"
    printed = dict(line.split() for line in sward("m.yaml", "own.h5", ranks=2).stdout.splitlines())
    expected = contents(sward.folder / "m.h5")["summary/density"][0, -1]
    assert [float(printed[name]) for name in ("grass", "herb")] == pytest.approx(expected, rel=1e-5)
    assert "species.herb.birth" in sward("m.yaml", "x.h5", "species.herb.birth=-1", expect=2).stderr


@pytest.mark.long
@pytest.mark.parametrize("generator", ["TGZ", "DEB"])
def test_the_main_job_runs_from_a_package(sward, generator):
    sward.call("cpack", "--config", sward.build / "CPackConfig.cmake", "-G", generator,
               "-B", "made")
    root = sward.folder / "unpacked"
    if generator == "DEB":
        (package,) = sward.folder.glob("made/*.deb")
        assert "libhdf5-openmpi" in sward.call("dpkg-deb", "--field", package, "Depends")
        sward.call("dpkg-deb", "--extract", package, root)
    else:
        shutil.unpack_archive(*sward.folder.glob("made/*.tar.gz"), root)
    (sward.program,) = root.glob("*/bin/sward")
    sward("run", *root.glob("*/share/sward/inputs/two-species.yaml"), ranks=2)
    assert status(sward.folder / "two-species.h5") == "complete"
    sward.program = sward.program.with_name("sward-plot")
    assert sward("two-species.h5").stdout == "two-species.png\n"


@pytest.mark.long
def test_the_first_command_works_in_a_fresh_clone(sward):
    sward.call("git", "clone", "--quiet", sward.source.as_uri(), "clone")
    assert "mean_field" in sward.call("clone/tools/quickstart")
    assert status(sward.folder / "clone/two-species.h5") == "complete"
    assert (sward.folder / "clone/two-species.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def without_root(sward):
    """Runs a copy of tools/quickstart where one package is missing, and CMake only speaks."""
    for name in ("tools/quickstart", "tools/common.sh", "tools/packages.txt", "environment.yml"):
        (sward.folder / name).parent.mkdir(exist_ok=True)
        shutil.copy(sward.source / name, sward.folder / name)
    tools = sward.folder / "bin"
    tools.mkdir()
    for name in ("awk", "cmp", "cp", "dirname", "mkdir", "rm"):
        (tools / name).symlink_to(shutil.which(name))
    sward.write("bin/dpkg-query", '#!/bin/sh\n[ "$4" = libhwy-dev ] || echo install ok installed'
                ).chmod(0o755)
    sward.write("bin/cmake", '#!/bin/sh\necho "$CXX"; exit 9').chmod(0o755)
    return lambda **env: subprocess.run([sward.folder / "tools/quickstart"], text=True,
                                        env={"PATH": str(tools), **env}, capture_output=True)


def test_missing_packages_are_named_when_they_cannot_be_installed(without_root):
    run = without_root()
    assert run.returncode == 1 and "\n  libhwy-dev\n" in run.stderr and "micromamba" in run.stderr
    assert without_root(SWARD_PACKAGES="own").returncode == 9


@pytest.mark.parametrize("program", ["micromamba", "mamba", "conda"])
def test_conda_stands_in_for_apt_and_is_asked_once_for_each_list(sward, without_root, program):
    sward.write(f"bin/{program}", '#!/bin/sh\nmkdir "$4"; echo >>asked').chmod(0o755)
    for asked in (1, 1, 2):
        if asked == 2:
            sward.write("environment.yml", "another list")
        run = without_root()
        assert (run.returncode, run.stdout) == (9, f"{sward.folder}/build-conda/bin/g++\n")
        assert len((sward.folder / "asked").read_text()) == asked
