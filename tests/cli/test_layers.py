"""The lint of the layers finds each kind of fault, and nothing else."""

import shutil
import subprocess
import sys

import pytest


def lint(sward, files):
    source = sward.folder / "src"
    source.mkdir()
    shutil.copy(sward.source / "src/CMakeLists.txt", source)
    for name, text in files.items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text(text)
    return subprocess.run([sys.executable, sward.source / "tools/layers.py", source],
                          capture_output=True, text=True)


@pytest.mark.parametrize("files, fault", [
    ({"model/a.hpp": '\n#include "io/files.hpp"'}, "a.hpp:2: model/ may not include io/"),
    ({"moments/x/a.cpp": "#include <simulation/a.hpp>"}, "may not include simulation/"),
    ({"model/a.cpp": '#include "../io/files.hpp"'}, "without .."),
    ({"run/a.cpp": "MPI_Barrier(all);"}, "only parallel/ may use MPI"),
    ({"run/a.cpp": "H5Fclose(file);"}, "only io/ may use HDF5"),
    ({"run/a.cpp": 'int kNeighbors = f("a");'}, "write neighbour"),
    ({"run/a.cpp": "#include <fmt/core.h>"}, "include <fmt/format.h>"),
    ({"extra/a.cpp": ""}, "extra/ is no layer"),
    ({f"io/text/{k}.hpp": "" for k in range(31)}, "31 files")])
def test_a_fault_is_named(sward, files, fault):
    run = lint(sward, files)
    assert run.returncode == 1 and fault in run.stderr


def test_what_is_allowed_passes(sward):
    text = '#include "model/model.hpp"\nadd("neighbor");  // not MPI_Barrier(), for `neighbor`'
    run = lint(sward, {f"run/{k}.cpp": text for k in range(30)})
    assert (run.returncode, run.stderr) == (0, "")
