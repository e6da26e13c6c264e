#!/usr/bin/python3
"""Measures sward's speed. Run it on an idle machine, after tools/test."""

import argparse
import importlib
import os
import subprocess
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
USUAL = ("speed", "suite", "kin", "features", "studies", "slow", "dates", "search", "engines",
         "designs", "log", "scale", "messages", "moments", "analyze", "forecast")


def use_local_mpi_settings() -> None:
    for line in (PROJECT / "tests" / "mpi.env").read_text().splitlines():
        if not line.startswith("#"):
            os.environ.setdefault(*line.split("=", 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=USUAL,
                        help=f"of {', '.join(USUAL)} (the default) and huge")
    parser.add_argument("--build", type=Path, default=PROJECT / "build", help="the build folder")
    parser.add_argument("--against", type=Path, metavar="BUILD",
                        help="another version's build folder, for suite and kin")
    arguments = parser.parse_args()
    if arguments.against:
        os.environ["SWARD_OTHER_BUILD"] = str(arguments.against.resolve())
    for part in arguments.parts:
        if part not in (*USUAL, "huge"):
            parser.error(f"there is no part '{part}'")
    subprocess.run(["cmake", "--build", arguments.build, "--target", "benchmarks"], check=True,
                   stdout=subprocess.DEVNULL)
    use_local_mpi_settings()
    bin_dir = arguments.build.resolve() / "bin"
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.parts:
            rows = importlib.import_module(part).run(bin_dir, Path(scratch))
            for what, figure in rows:
                print(f"{what:<48} {figure}", flush=True)


if __name__ == "__main__":
    main()
