"""Follows a page of the manual as a reader would: every block of it, in order.

A model whose first line is `# NAME.yaml` is saved for the page's commands. Any other is run as it
is, and one without a domain is added to the one before. Blocks of `text` are output or mathematics.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from conftest import SOURCE
from python_package import FOLDER

PAGES = {path.name: path for path in (SOURCE / "README.md", *sorted(SOURCE.glob("docs/*.md")))}
BLOCK = re.compile(r"^```(\w*)\n((?s:.*?))^```|(?<=\n\n)((?:    .*\n)+)", re.MULTILINE)
INTERPRETERS = {"python": shlex.quote(sys.executable), "r": "Rscript"}
PROJECT = ("CMakeLists.txt", "README.md", "docs", "include", "inputs", "jobscripts", "src", "tools")

# For what a test cannot call. test_slurm.py has the real scheduler, test_install.py runs
# tools/quickstart, and test_builds.py the steps of the container.
STAND_INS = r"""
sbatch() { while [[ $1 == --* ]]; do shift; done; SLURM_JOB_ID=1 bash "$@" >&2 && echo 1; }
srun() { shift; mpirun -n 2 bash -c '"$@"' - "$@"; }
apptainer() {
  case $1 in build) cp "$3" "$2" ;; exec) [[ -f $3 ]] && exec "${@:4}" ;; *) false ;; esac
}
export -f sbatch srun apptainer
module() { [[ $1 == load ]]; }
spack() {
  case $1 in
    repo) [[ -f $3/repo.yaml ]] ;;
    *) grep -qr "version(\"${2#sward@}\"" tools/packaging/spack ;;
  esac
}
tools/quickstart() { [[ -x tools/quickstart ]]; }
tools/test() { command tools/test "$@" --help; }
# Once it has accepted its options, it stops at the missing build.
tools/benchmark/run.py() {
  [[ $(python3 tools/benchmark/run.py "$@" --build absent 2>&1) == *"absent is not a directory"* ]]
}
"""
# A closure may be off, but any other warning would puzzle a reader.
WITHOUT_DOUBTS = """
without_doubts() {
  sward "$@" 2>log || { cat log >&2; false; }
  ! grep warning log | grep -v "off the simulation" >&2
}
"""


def blocks(page):
    """The language and text of each; an indented block counts as commands."""
    found = BLOCK.findall(PAGES[page].read_text(encoding="utf-8"))
    return [("sh", indented) if indented else (language, text)
            for language, text, indented in found]


def saved(name, text):
    return f"cat >{name} <<'END_OF_FILE'\n{text}END_OF_FILE\n"


def script(listed):
    """Python and R come last, each as one program. Fails for a block that nothing would run."""
    steps, programs, model = [], {}, ""
    commands = "".join(text for language, text in listed if language in ("sh", *INTERPRETERS))
    for language, text in listed:
        if language == "sh":
            # Bash would pass over a failure to the left of &&.
            steps.append(text.replace(" && ", "; "))
        elif language in INTERPRETERS:
            programs[language] = programs.get(language, "") + text
        elif language == "yaml" and (named := re.match(r"# (\S+\.yaml)\n", text)):
            assert named[1] in commands, f"no command runs {named[1]}"
            if named[1].startswith("inputs/"):
                assert text[named.end():] in (SOURCE / named[1]).read_text(encoding="utf-8")
            else:
                steps.append(saved(named[1], text))
        elif language == "yaml":
            model = text if re.search("^domain:", text, re.MULTILINE) else model + text
            verb = "run --overwrite" if re.search("^time:", model, re.MULTILINE) else "check"
            steps += [saved("example.yaml", model), f"without_doubts {verb} example.yaml\n"]
        else:
            assert language == "text", f"nothing runs a block of '{language}':\n{text}"
            assert not re.search(r"^(sward|mpirun|tools/)", text, re.MULTILINE), text
    for language, text in programs.items():
        steps += [saved(f"example.{language}", text),
                  f"{INTERPRETERS[language]} example.{language}\n"]
    return "".join(steps)


def follow(sward, listed):
    """Returns what the blocks print, and leaves `sward.folder` where they end."""
    for name in PROJECT:
        (sward.folder / name).symlink_to(SOURCE / name)
    (sward.folder / "library").mkdir()
    # With a new home, matplotlib would list the fonts again.
    environment = {"XDG_CACHE_HOME": str(Path.home() / ".cache"), **sward.environment,
                   "HOME": str(sward.folder), "PYTHONPATH": str(FOLDER),
                   "R_LIBS": str(sward.folder / "library")}
    text = f"{STAND_INS}{WITHOUT_DOUBTS}{script(listed)}echo; pwd"
    done = subprocess.run(["bash", "-euc", text], cwd=sward.folder, env=environment, text=True,
                          stdin=subprocess.DEVNULL, capture_output=True, timeout=7000)
    assert done.returncode == 0, done.stderr
    sward.folder = Path(done.stdout.splitlines()[-1])
    return done.stdout
