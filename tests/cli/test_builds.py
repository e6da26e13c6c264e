"""What other versions of the libraries need, and whether the packaging keeps up with the build."""

import re
import runpy
import subprocess
import sys
from types import SimpleNamespace

import pytest


@pytest.mark.parametrize("provides_parallel", ["ON", "OFF"])
def test_hdf5_2_is_accepted_if_it_is_parallel(sward, provides_parallel):
    sward.write("FindHDF5.cmake", f"set(HDF5_PROVIDES_PARALLEL {provides_parallel})")
    sward.write("FindMPI.cmake", "")
    sward.write("CMakeLists.txt", f"""
        cmake_minimum_required(VERSION 3.20)
        project(trial CXX)
        set(CMAKE_MODULE_PATH ${{PROJECT_SOURCE_DIR}})
        include("{sward.source}/tools/cmake/dependencies.cmake")""")
    run = subprocess.run(["cmake", "-B", "build", "."], cwd=sward.folder, text=True,
                         capture_output=True)
    assert (run.returncode == 0) == (provides_parallel == "ON"), run.stderr
    assert ("HDF5 built with MPI" in run.stderr) == (provides_parallel == "OFF")


def test_files_include_the_headers_that_newer_fmt_needs(sward):
    for folder in ("src", "tests", "tools"):
        for path in (sward.source / folder).rglob("*.?pp"):
            text = path.read_text()
            assert "<fmt/core.h>" not in text, path  # it lacks fmt::format since 12.2
            assert "fmt::join" not in text or "<fmt/ranges.h>" in text, path  # since 11


@pytest.mark.long
def test_each_file_compiles_alone(sward):
    """A unity build lends a file the headers of its neighbours."""
    sward.call("cmake", "-S", sward.source, "-B", "build", "-DCMAKE_UNITY_BUILD=OFF",
               "-DCMAKE_CXX_FLAGS_RELEASE=-O0")
    sward.call("cmake", "--build", "build", "--parallel", "2")
    assert sward.call("build/bin/sward", "--version").startswith("sward")


def test_the_spack_package_names_every_library_of_the_build(sward, monkeypatch):
    named = set()
    monkeypatch.setitem(sys.modules, "spack.package", SimpleNamespace(
        CMakePackage=object, version=named.add, variant=lambda *_, **__: None,
        depends_on=lambda spec, **_: named.add(re.match(r"[\w-]+", spec)[0])))
    runpy.run_path(sward.source / "tools/packaging/spack/packages/sward/package.py")
    build = (sward.source / "tools/cmake/dependencies.cmake").read_text()
    needed = re.findall(r"^(?:find_package|sward_import)\(([\w-]+)", build, re.MULTILINE)
    in_spack = {"Eigen3": "eigen", "nlohmann_json": "nlohmann-json", "TIFF": "libtiff"}
    assert len(needed) >= 10 and {in_spack.get(name, name.lower()) for name in needed} <= named
    project = (sward.source / "CMakeLists.txt").read_text()
    assert re.search(r"sward VERSION (\S+)", project)[1] in named


@pytest.mark.long
def test_the_steps_of_the_apptainer_definition_install_a_program_that_passes_its_test(sward):
    """Outside a container, with its folders moved into the test's own."""
    text = (sward.source / "tools/packaging/sward.def").read_text()
    for folder in ("/opt", "/usr/local", "/var"):
        text = text.replace(folder, f"{sward.folder}{folder}")
    parts = dict(re.findall(r"^%(\w+).*\n((?:    .*\n)+)", text, re.MULTILINE))
    (sward.folder / "opt/sward-source").mkdir(parents=True)
    for line in parts["files"].splitlines():
        subprocess.run(["cp", "-r", *line.split()], cwd=sward.source, check=True)
    subprocess.run(["bash", "-c", parts["post"]], check=True)
    subprocess.run(["sh", "-c", parts["test"]], check=True, env={
        **sward.environment, "PATH": f"{sward.folder}/usr/local/bin:/usr/bin:/bin"})
