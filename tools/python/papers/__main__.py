"""The command tools/reproduce."""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

from . import birch_young, bolker_pacala, law_murrell, report
from .lab import TOP, Experiment, Lab

EXPERIMENTS: dict[str, Experiment] = {
    "bp-scales": bolker_pacala.scales,
    "bp-clustered": bolker_pacala.clustered,
    "bp-regular": bolker_pacala.regular,
    "bp-contours": bolker_pacala.contours,
    "bp-plane": bolker_pacala.plane,
    "ld-reversal": law_murrell.reversal,
    "mdl-relabelling": law_murrell.relabelling,
    "mdl-closures": law_murrell.closure_errors,
    "by-clusters": birch_young.clusters,
    "by-tophat": birch_young.tophat,
    "by-gaussian": birch_young.gaussian,
    "by-death": birch_young.death,
    "by-founder": birch_young.founder,
    "by-global": birch_young.global_competition,
    "by-families": birch_young.families,
    "by-polynomial": birch_young.polynomial,
}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/reproduce", description=(
        "Runs the published experiments, prints their tables and draws their figures. The same "
        "command continues after an interruption, and reuses complete results."))
    add = parser.add_argument
    add("names", nargs="*", metavar="EXPERIMENT", help=f"default all: {' '.join(EXPERIMENTS)}")
    add("--full", action="store_true", help="all the realizations that the model files ask for")
    add("--docs", action="store_true", help="also rewrite docs/validation.md and its pictures")
    add("--ranks", type=int, default=len(os.sched_getaffinity(0)), metavar="N",
        help="default: one for each core")
    add("--folder", type=Path, help="for results and figures; default build/reproduce[-full]")
    add("--program", type=Path, default=TOP / "build/bin/sward", help="default build/bin/sward")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in EXPERIMENTS]:
        parser.error(f"no experiment {unknown[0]!r}; there are {', '.join(EXPERIMENTS)}")
    if not options.program.is_file():
        parser.error(f"{options.program} is missing; tools/quickstart builds it")
    if options.ranks < 1:
        parser.error("--ranks must be at least 1")
    return options


def reproduce(name: str, lab: Lab, docs: bool) -> None:
    print(f"## {report.model_title(name)}\n", flush=True)
    start = time.monotonic()
    finding = EXPERIMENTS[name](lab)
    picture, text = lab.folder / f"{name}.png", report.table(name, finding)
    report.save_picture(name, finding, picture)
    if docs:
        report.update_page(name, text, picture)
    print(text, flush=True)
    print(f"{picture} after {time.monotonic() - start:.0f} s\n", file=sys.stderr)


def main() -> int:
    options = parse()
    folder = options.folder or TOP / "build" / ("reproduce-full" if options.full else "reproduce")
    lab = Lab(options.program.resolve(), folder, options.ranks, options.full)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.names or EXPERIMENTS:
            reproduce(name, lab, options.docs)
    except subprocess.CalledProcessError as error:
        last_command = (folder / "log.txt").read_text().rsplit("$ ", 1)[-1]
        print(f"tools/reproduce: exit {error.returncode} from {last_command}", file=sys.stderr)
        return max(error.returncode, 1)
    except OSError as error:
        print(f"tools/reproduce: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("tools/reproduce: stopped; the same command continues", file=sys.stderr)
        return 75
    return 0


if __name__ == "__main__":
    sys.exit(main())
