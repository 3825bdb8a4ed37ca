"""The README, the docs and the examples do what they show."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from seisproc.cli.group import seisproc
from seisproc.methods.registry import COMMANDS
from seisproc.parameters.options import flag
from tests import seg2, sgy
from tests.helpers import ROOT, noise, report, run, shell, snr

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MEASURED = "benchmarks.md", "figures.md", "papers.md"
EXAMPLES = ROOT / "examples"
DATA = ROOT / "data" / "synthetic"
SMALLER = {
    "line": "--gathers 6 --traces 16 --samples 200 --snr 10",
    **dict.fromkeys(["absorbed", "cmp", "hum", "land", "straight"], "--traces 24 --samples 400"),
}
ON_PATH = os.environ | {"PATH": str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]}


def text_of(page):
    return page.read_text(encoding="utf-8")


def outside(*words, **settings):
    return subprocess.run(
        words, env=ON_PATH, check=True, capture_output=True, text=True, **settings
    )


@pytest.fixture(autouse=True)
def inputs(in_scratch_folder):
    for source, name in ("shot", "shot"), ("folded", "stack"), ("folded_clean", "stack_clean"):
        shutil.copy(DATA / f"{source}.sgy", f"{name}.sgy")


@pytest.fixture
def quickly(monkeypatch):
    """Start no workers, and build each picture without rendering it, which other tests do."""
    monkeypatch.setattr("seisproc.engine.workers.usable_cores", lambda: 1)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


def write_shots():
    Path("shots").mkdir()
    for number, source in (1001, 0), (1002, 2), (1003, None):
        receivers = None if source is None else [source + 2 * n for n in range(1, 5)]
        positions = {"SOURCE_LOCATION": source, "RECEIVER_LOCATION": receivers}
        seg2.write(f"shots/{number}.dat", noise(4, 200), SHOT_SEQUENCE_NUMBER=number, **positions)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run(page, quickly):
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.S | re.M):
        if language == "toml":
            Path("flow.toml").write_text(block)
        elif language == "csv":  # the positions that the last of three SEG-2 shots lacks
            Path("positions.csv").write_text(block)
            write_shots()
        elif language == "python":
            exec(block, {})
        elif language == "sh":
            for line in block.splitlines():
                for model, size in SMALLER.items():
                    line = line.replace(f"synth {model} ", f"synth {model} {size} ")
                outside("sh", "-c", line) if "|" in line else run(*shlex.split(line)[1:])


def links_of(page):
    """Yield the file and the anchor, if any, of each link."""
    for link in re.findall(r"\]\(([^)]+)\)", text_of(page)):
        target, _, anchor = link.partition("#")
        yield (page.parent / target).resolve(), anchor


def anchors_of(page):
    titles = re.findall(r"^#+ (.*)", text_of(page), re.M)
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def test_every_link_leads_somewhere():
    broken = [
        (page.name, target.name, anchor)
        for page in PAGES
        for target, anchor in links_of(page)
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]
    assert broken == []


def test_every_page_and_picture_is_linked():
    linked = {target for page in PAGES for target, _ in links_of(page) if target != page.resolve()}
    files = {path.resolve() for path in (ROOT / "docs").rglob("[!.]*.*")}
    assert files - linked == set()


def test_the_manual_stays_short():
    assert sum(len(text_of(page).split()) for page in PAGES) < 20_000


def test_the_pages_that_the_source_names_exist():
    source = "".join(map(text_of, (ROOT / "seisproc").rglob("*.py")))
    named = set(re.findall(r"docs/[\w-]+\.md", source))
    assert named and [name for name in named if not (ROOT / name).exists()] == []


def options_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text))


def test_the_readme_names_every_command():
    listed = re.findall(r"`([\w-]+)", text_of(ROOT / "README.md"))
    assert set(seisproc.list_commands(None)) - set(listed) == set()


def test_every_option_in_the_manual_exists():
    commands = [seisproc.get_command(None, name) for name in seisproc.list_commands(None)]
    commands.append(seisproc.get_command(None, "trial").get_command(None, "surelet"))
    known = {name for command in commands for option in command.params for name in option.opts}
    for page in PAGES:
        if page.name in MEASURED:  # these also name the benchmarks' own options
            continue
        prose = re.sub(r"^```.*?^```", "", text_of(page), flags=re.S | re.M)
        prose = re.sub(r"`(python|make|pip) [^`]*`", "", prose)
        assert options_in(prose) - known - {"--help"} == set(), page.name


@pytest.mark.parametrize("name", COMMANDS)
def test_a_methods_page_names_all_its_options(name):
    page = {"fxdecon": "surelet", "fkfilter": "rtfpf"}.get(name, name)
    page = "bandpass-gain" if name in ("bandpass", "gain") else page
    named = options_in(text_of(ROOT / "docs" / f"{page}.md"))
    assert {flag(option) for option in COMMANDS[name].specs()} - named == set()


def keys_in(value):
    if isinstance(value, list):
        return set().union(*map(keys_in, value))
    if isinstance(value, dict):
        return set(value) | keys_in([item for key, item in value.items() if key != "parameters"])
    return set()


def test_the_demo_works_and_every_key_of_its_reports_is_documented(quickly):
    lines = run("demo", "tour").stdout.splitlines()
    assert len(lines) == 8 and lines[4].startswith("rtfpf --ground-roll")
    verdict = json.loads(Path("tour/surelet.qc.json").read_text())["verdict"]
    assert "from {1} to {3} dB, with {5}".format(*lines[3].split()) in verdict
    assert len(list(Path("tour").glob("*.png"))) == 7
    reports = [json.loads(path.read_text()) for path in Path("tour").glob("*.json")]
    assert sum(r["snr_out_db"] > r["snr_in_db"] + 10 for r in reports if "basis" in r) == 3
    before, after = (
        json.loads(Path(f"tour/stack_{x}.qc.json").read_text()) for x in ("before", "after")
    )
    assert after["stack"]["coherence_in"] > before["stack"]["coherence_in"] + 0.05
    assert "different bands cannot be compared" in after["verdict"]
    reports.append(json.loads(run("info", "tour/humfilter_in.sgy", "--json").stdout))
    reports.append(report("fxdecon", "stack.sgy", "out.sgy", "--min-signal-preserved", 1))
    assert keys_in(reports) <= set(re.findall(r"`(\w+)`", text_of(ROOT / "docs" / "report.md")))


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_the_example_makefile():
    Path("raw").mkdir()
    shutil.copy("stack.sgy", "raw")
    outside("make", "-f", EXAMPLES / "Makefile")
    assert snr(sgy.read("stack_clean.sgy"), sgy.read("clean/stack.sgy")) > 8
    outside("make", "-q", "-f", EXAMPLES / "Makefile")


def test_the_example_cron_job_runs_the_land_flow_in_silence():
    Path("survey/incoming").mkdir(parents=True)
    shutil.copy("shot.sgy", "survey/incoming/arriving.sgy")
    os.utime(shutil.copy("shot.sgy", "survey/incoming"), (1e9, 1e9))
    *_, script, _ = text_of(EXAMPLES / "crontab").split()
    done = outside("sh", EXAMPLES / Path(script).name, "survey")
    assert done.stdout + done.stderr == "" and Path("survey/done/shot.sgy").exists()
    assert not Path("survey/done/arriving.sgy").exists()


def test_the_walk_follows_the_land_flow():
    block = re.search(r"```toml\n(.*?)```", text_of(ROOT / "docs" / "walk.md"), re.S)[1]
    walked = tomllib.loads(block.replace('phase = "zero"', ""))
    assert walked == tomllib.loads(text_of(EXAMPLES / "land.toml"))


def test_the_example_stack_flow_and_script():
    run("run", EXAMPLES / "stack.toml", "stack.sgy", "--out-dir", "done")
    assert sgy.read("done/stack.sgy").shape == sgy.read("stack.sgy").shape
    assert "25 Hz: trace" in outside(sys.executable, EXAMPLES / "in_python.py", "stack.sgy").stdout


def test_the_version_and_shell_completion():
    assert re.fullmatch(rb"seisproc, version [\d.]+\s+", shell("--version").stdout)
    asked = {
        "_SEISPROC_COMPLETE": "bash_complete",
        "COMP_WORDS": "seisproc rtfpf --method ra",
        "COMP_CWORD": "3",
    }
    assert shell(env=os.environ | asked).stdout.split() == [b"plain,radial"]
    assert set(COMMANDS) < set(seisproc.commands)
