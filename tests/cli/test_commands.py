"""Usage, refusals, progress and `sward check`."""

import os
import pty
import re

import pytest
import yaml
from results import ENDLESS, PLANTS, files_in, messages


@pytest.mark.parametrize("words, named", [
    ("", "no command"),
    ("rnu m.yaml", "'run'"),
    ("run", "file name is missing"),
    ("run m.yaml other.yaml", "other.yaml"),
    ("run absent.yaml", "absent.yaml"),
    ("run m.yaml --overwite", "--overwrite"),
    ("run m.yaml -overwrite", "did you mean '--overwrite'"),
    ("run m.yaml -ouptut=a.h5", "did you mean '--output'"),
    ("run m.yaml -o=out.h5", "write a space"),
    ("run m.yaml --stop-file --resume", "--stop-file needs a value"),
    ("run m.yaml --stop-file -o a.h5", "--stop-file needs a value"),
    ("run m.yaml --set species.herb.birth=1e60*x*1e60", "limit of 1e100"),
    ("run m.yaml --set species.herb.initial.density=1e60*x*1e60", "limit of 1e100"),
    ("run m.yaml --set interactions.0.strength=1e60*r*1e60", "limit of 1e100"),
    ("run m.yaml --overwrite --resume", "contradict"),
    ("run m.yaml -o a.h5 -o b.h5", "more than once"),
    ("run m.yaml -o m.yaml --overwrite", "is an input"),
    ("run m.yaml -o . --overwrite", "ordinary file"),
    ("run m.yaml --only moment", "simulation, moments or field"),
    ("run m.yaml --shard 2/2", "I/N"),
    ("run m.yaml --wall-time 90", "HH:MM:SS"),
    ("run m.yaml --ranks-per-realization 2", "has 1 rank"),
    ("run m.yaml --set species.herb.birth=-1", "species.herb.birth"),
    ("run m.yaml --only simulation --set species.herb.initial.density=1e13", "memory"),
    ("check m.yaml --ranks 0", "--ranks"),
    ("show m.yaml", "not a sward result"),
    ("show absent.h5", "no such file"),
    ("merge m.yaml", "-o is missing"),
])
def test_bad_usage_gets_one_message_and_changes_nothing(sward, words, named):
    model = sward.write("m.yaml", PLANTS)
    run = sward(*words.split(), expect=2)
    assert len(messages(run)) == 1 and named in run.stderr and run.stdout == ""
    assert files_in(sward.folder) == ["m.yaml"] and model.read_text() == PLANTS


@pytest.mark.parametrize("words, name", [
    ("-oout.h5", "out.h5"), ("-o -a.h5", "-a.h5"), ("--output=--resume", "--resume")])
def test_odd_names_can_still_be_given(sward, words, name):
    sward("run", sward.write("m.yaml", ENDLESS), "--set", "time={end: 0.1}", *words.split())
    assert (sward.folder / name).is_file()


@pytest.mark.parametrize("note", [
    "|\n  plots [3,4, 7] were flooded\n  \tand [8", "plots [3,4, 7]\n  and [0,05]",
    "\n  - >-\n    [3,4, 7]\n  - who: &me I\n    did: 'plots\n      [3,4, 7]'"])
def test_free_text_is_not_searched_for_decimal_commas(sward, note):
    sward("check", sward.write("m.yaml", f"x-notes: {note}\n{PLANTS}"))
    after = f"x-notes: {note}\nx-list:\n  - a: text\n    b: &b [0,5, 1,5]\n{PLANTS}"
    assert "'0,5' looks like" in sward("check", sward.write("m.yaml", after), expect=2).stderr


def test_long_sweeps_are_refused_briefly_and_for_the_true_cause(sward):
    names = [f"p{k}" for k in range(1001)]
    model = ENDLESS + yaml.dump({"parameters": dict.fromkeys(names[:100], 1)})
    key = ",".join(f"parameters.{name}" for name in names[:100])
    run = sward("check", sward.write("m.yaml", f"{model}sweep:\n  {key}: [1, 2]\n"), expect=2)
    assert "over 1,024 characters" in run.stderr
    sward("check", sward.write("m.yaml", f"{model}sweep:\n  ? {key}\n  : [1, 2]\n"))
    run = sward("check", "m.yaml", "--set", f"sweep.{key}=1", expect=2)
    assert "expected a list" in run.stderr and len(run.stderr) < 400
    key = ",".join(f"parameters.{name}" for name in names)
    run = sward("check", sward.write("m.yaml", ENDLESS), "--set", f"sweep.{key}=[1]", expect=2)
    assert "limit of 1000 paths" in run.stderr and len(run.stderr) < 400


def test_a_result_never_replaces_a_table_of_the_model(sward):
    points = "x,y\n0.1,0.2\n"
    table = sward.write("stems.csv", points)
    run = sward("run", sward.write("m.yaml", ENDLESS), "-o", "stems.csv", "--overwrite",
                "--set", "species.plant.initial={file: stems.csv}", "--set", "time.end=1", expect=2)
    assert "is an input" in run.stderr and table.read_text() == points


def test_many_ranks_speak_once(sward):
    sward.write("m.yaml", PLANTS.replace("death: 0.2", "daeth: 0.2"))
    (message,) = messages(sward("run", "m.yaml", ranks=3, expect=2))
    assert "m.yaml:5" in message and "daeth" in message
    assert sward("--help", ranks=2).stdout.count("Usage") == 1


def test_a_warning_of_every_case_is_printed_once(sward):
    run = sward("run", sward.write("m.yaml", PLANTS), "--only", "moments",
                "--set", "moments.closures=[law_dieckmann]", ranks=2)
    assert run.stderr.count("size of the box") == run.stderr.count("holds also for case") == 1


def test_every_option_is_in_the_manual(sward):
    manual = (sward.source / "docs/commands.md").read_text()
    commands = re.findall(r"^  (\w+) ", sward("--help").stdout, re.M)
    assert [name for name in commands if f"sward {name}" not in manual] == []
    for command in ("run", "check", "show", "merge"):
        options = re.findall(r"--[a-z-]+", sward(command, "--help").stdout)
        assert options and [option for option in options if option not in manual] == []


def test_quiet_prints_only_the_table(sward):
    run = sward("run", sward.write("m.yaml", PLANTS), "--only", "simulation", "--quiet")
    assert run.stderr == "" and "Density at time 12" in run.stdout


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_terminal_gets_a_bar(sward, ranks):
    ours, theirs = pty.openpty()
    process = sward.start("run", sward.write("m.yaml", ENDLESS), ranks=ranks, stderr=theirs)
    os.close(theirs)
    shown = b""
    while b" left" not in shown:
        shown += os.read(ours, 1000)
    sward.kill(process)
    os.close(ours)
    if ranks > 1 and re.search(r"Open MPI v[5-9]", sward("--version").stdout):
        assert re.search(rb"\nsimulation: 0\.\d% after", shown)  # it passes on whole lines only
    else:
        assert re.search(rb"\rsimulation \[ +\] +0%", shown)


def test_a_log_gets_plain_lines(sward):
    process = sward.start("run", sward.write("m.yaml", ENDLESS))
    assert process.stderr.readline() == "simulation: 4 realizations on 1 group of 1 rank\n"
    assert re.fullmatch(r"simulation: 0\.\d% after .*, [\d:]+ left\n", process.stderr.readline())


def forecast_bytes(report, label):
    number, unit = re.search(label + r": ([\d.]+) (\w+)", report).groups()
    return float(number) * 1024 ** ["B", "KiB", "MiB", "GiB"].index(unit)


def test_check_prints_a_model_and_a_plan_without_running(sward):
    sward.write("m.yaml", ENDLESS)
    large = ["--set", "domain.size=[400,100]", "--set", "simulation.realizations=2"]
    report = sward("check", "m.yaml", *large, "--ranks", 32).stdout
    assert yaml.safe_load(report)["domain"]["size"] == [400, 100]
    assert "2 realizations on 2 groups of 16 ranks" in report and "8 x 2 subdomains" in report
    assert "suggested ranks" in report and files_in(sward.folder) == ["m.yaml"]


@pytest.mark.skipif("SWARD_SANITIZED" in os.environ, reason="the sanitizers take memory too")
@pytest.mark.parametrize("settings", [
    ["time={end: 3}", "simulation.realizations=2000", "domain.size=[0.5,0.5]"],
    ["time={end: 4}", "simulation.realizations=1", "domain.size=[60,60]"],
    pytest.param(["time={end: 10}", "simulation.realizations=1", "domain.size=[240,240]",
                  "output.snapshots={}"], marks=pytest.mark.long),
])
def test_check_forecasts_memory_and_disk(sward, settings):
    model = [sward.write("m.yaml", ENDLESS), *(f"--set={one}" for one in settings)]
    report = sward("check", *model).stdout
    # A direct child's peak would start from the size of this Python process.
    run = sward("run", *model, under=["time", "-f", "%M"])
    peak = 1024 * int(run.stderr.split()[-1])
    assert forecast_bytes(report, "memory per rank") == pytest.approx(peak, rel=0.3)
    size = (sward.folder / "m.h5").stat().st_size
    assert forecast_bytes(report, "on disk") == pytest.approx(size, rel=0.3, abs=3e4)
