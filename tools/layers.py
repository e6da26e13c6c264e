"""Checks the layout of src/ that docs/architecture.md describes. Usage: layers.py [SRC_FOLDER]"""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

MOST_FILES_IN_A_FOLDER = 30

# The one layer that may use each library.
HOMES = {
    "MPI": ("parallel", r"\b(P?MPI_[A-Z][a-z]\w*|fftw_mpi_\w+)\s*\(|<(fftw3-)?mpi\.h>"),
    "HDF5": ("io", r"\bH5[A-Z]*[a-z]\w*\s*\(|<hdf5\w*\.h>"),
    "YAML": ("io", r"\bYAML::|<yaml-cpp/"),
}
COMMENT = r"//.*"
# Public names, such as the axis "neighbor", stand in quotes or backticks.
QUOTED = r'''\'(\\.|[^\\\'])\'|"(\\.|[^\\"])*"|`[^`]*`'''


def allowed_layers(source: Path) -> dict[str, set[str]]:
    """For each layer, itself and those that it links, directly or not."""
    allowed: dict[str, set[str]] = {}
    build = (source / "CMakeLists.txt").read_text()
    for name, links in re.findall(r"^sward_layer\((\w+)([^)]*)\)", build, re.MULTILINE):
        linked = [allowed.get(link, set()) for link in re.findall(r"sward_(\w+)", links)]
        allowed[name] = {name}.union(*linked)
    return {**allowed, "cli": {"cli", *allowed}}


def faults_in_line(line: str, layer: str, allowed: dict[str, set[str]]) -> Iterator[str]:
    if included := re.match(r'\s*#\s*include\s*["<]([\w.]+)/', line):
        if included[1] == "..":
            yield "name an include from src/, without .."
        elif included[1] in allowed and included[1] not in allowed[layer]:
            yield f"{layer}/ may not include {included[1]}/"
    if "<fmt/core.h>" in line:
        yield "include <fmt/format.h>: from fmt 12.2 on, core.h lacks fmt::format"
    unquoted = re.sub(QUOTED, "", line)
    for library, (home, use) in HOMES.items():
        if layer != home and re.search(use, re.sub(COMMENT, "", unquoted)):
            yield f"only {home}/ may use {library}"
    if "neighbor" in unquoted.lower():
        yield "write neighbour, except in a public name"


def faults(source: Path) -> Iterator[str]:
    allowed = allowed_layers(source)
    files = sorted(path for path in source.glob("*/**/*") if path.is_file())
    for folder, count in Counter(path.parent for path in files).items():
        if count > MOST_FILES_IN_A_FOLDER:
            yield f"{folder}: {count} files; split a folder of over {MOST_FILES_IN_A_FOLDER}"
    for path in files:
        layer = path.relative_to(source).parts[0]
        if layer not in allowed:
            yield f"{path}: {layer}/ is no layer of CMakeLists.txt"
        elif path.suffix in (".cpp", ".hpp"):
            for number, line in enumerate(path.read_text().splitlines(), 1):
                for fault in faults_in_line(line, layer, allowed):
                    yield f"{path}:{number}: {fault}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1] if sys.argv[1:] else "src"))) or 0)
