"""Advice names only options that the run takes, and following it helps."""

import re
from collections import Counter, defaultdict
from inspect import signature
from itertools import product
from pathlib import Path

import pytest

import seisproc
from seisproc.batch.flow import read_flow
from seisproc.cli.group import seisproc as group
from seisproc.errors import UsageError
from seisproc.estimators.footprint.detect import Peak
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.geometry.grid import Grid
from seisproc.methods.base import Context
from seisproc.methods.gabor.checks import Fault
from seisproc.methods.gabor.findings import GaborFindings
from seisproc.methods.groundroll.method import Doubt, RollFindings
from seisproc.methods.registry import COMMANDS, build_method
from seisproc.parameters.options import flag
from seisproc.qc import advice
from seisproc.qc.figures import KEYS
from seisproc.report import dialects
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import report, run

FLAG = r"--[a-z]+(?:-[a-z]+)*"
REQUIRED = {"bandpass": {"corners": "5,10,60,80"}, "gain": {"agc": 200}}
VARIED = {
    "rtfpf": [{"ground_roll": True}, {"window": 3}],
    "gabor-decon": [{"estimate": "hyperbolic"}, {"q": 50}, {"reflectivity": "sparse"}],
    "fkfilter": [{"agc": 200}],
}
# A value for each option that the advice leaves to the user.
EXAMPLES = {"design-window": "100,300", "band": "8,60", "window": 5, "radius": 0.9, "q": 50}


def variants(command):
    """Each method of the command, alone and with the options that change which others act."""
    kind = COMMANDS[command]
    methods = kind.specs()["method"].kind.names if "method" in kind.specs() else [None]
    for method, more in product(methods, [{}, *VARIED.get(command, [])]):
        given = REQUIRED.get(command, {}) | more | ({"method": method} if method else {})
        try:
            kind.parse(given, shell=True)
        except UsageError:
            continue
        yield given


def bad_figures():
    """Figures that between them raise every warning of a denoiser."""
    flagged = [{"gather": 1, "name": "FFID 1", "flag": "kept 9% of the signal"}]
    for snr_out, kept, late, added in product([-9, 5], [None, 40, 99], [30, 99], [0, 50]):
        five = dict(zip(KEYS, (0, snr_out, kept, 10), strict=True), energy_removed_pct=95)
        yield five | {
            "balanced": five,
            "basis": "estimated",
            "signal_preserved_by_zone": defaultdict(lambda: None, late_pct=late),
            "energy_added_pct": added,
            "leakage": 0.9,
            "bad_gathers": 1,
            "flagged_gathers": flagged,
        }


def bad_findings(method):
    """The method's findings, with everything wrong that can be so under its options."""
    found = method.findings()
    if isinstance(found, GaborFindings):
        found.unconverged = found.estimates = 1
        found.unabsorbed = not found.published
        found.gcv_warning = "found no minimum"
        found.faults = {Fault.SWING, Fault.BLANK}
        found.record({"event_shift": -9, "centre_before": 30, "centre_after": 9})
        found.record({"coherence_before": 0.9, "coherence_after": 0.1})
        yield found
        found.values["bandwidth_before"] = QuantileSketch.of([50])
        found.values["bandwidth_after"] = QuantileSketch.of([9])
    elif isinstance(found, RollFindings):
        found.no_cone = 1
        found.doubts = Counter(Doubt)
    elif hasattr(found, "few_traces"):
        found.few_traces = 1
        found.footprint.peaks = (Peak(0.25, 0.0, 0.1),) if found.footprint.searched else ()
        if method.options.command == "fkfilter":
            found.no_cone = 1
    yield found


def all_advice(options):
    cube = Grid.full(40, 40).lines
    method = build_method(options, Context(400, 0.002, stacked=True, cube=cube))
    for found in bad_findings(method):
        yield from (*found.warnings(), found.advice())
    for figures, gathers in product(bad_figures() if options.denoiser else (), [1, 9]):
        step = advice.StepFigures(figures, method, gathers, False, None, {"window": 7})
        yield from advice.warnings(step)


def flags_of(command):
    return {name for each in group.get_command(None, command).params for name in each.opts}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_in_a_warning_is_taken_at_the_shell_in_a_flow_and_in_python(command):
    kind = COMMANDS[command]
    own = set(map(flag, kind.specs()))
    keywords = signature(getattr(seisproc, command.replace("-", "_"))).parameters
    named = set()
    for given in variants(command):
        options = kind.parse(given, shell=True)
        acting = set(map(flag, options.parameters()))
        for text in set(all_advice(options)):
            flags = set(re.findall(FLAG, text))
            named |= flags
            assert flags <= acting | (flags_of(command) - own), (given, text)

            in_flow = dialects.in_flow(text, kind)
            assert set(re.findall(FLAG, in_flow)) <= flags_of("run") - {"--plot"}, in_flow
            for key in re.findall(r"`(.*?)`", in_flow):
                line = key if "=" in key else f'{key} = "{EXAMPLES.get(key, 2)}"'
                Path("flow.toml").write_text(flow_step(command, given, line))
                read_flow("flow.toml")

            in_python = dialects.in_python(text, kind)
            assert "--" not in in_python and in_python.endswith(".") == bool(text)
            assert set(re.findall(r"`(\w+)", in_python)) <= set(keywords)
    assert named or command in ("bandpass", "gain", "ewt-slices")


def flow_step(command, given, line):
    replaced = line.split()[0]
    kept = (f'{key} = "{x}"' for key, x in given.items() if flag(key)[2:] != replaced)
    return "\n".join(["[[step]]", f'command = "{command}"', *kept, line])


@pytest.mark.parametrize(
    ("words", "model", "expected", "remedy"),
    [
        ("surelet --strength 8", "cmp", "a --strength lower than 8", "--strength 1"),
        ("rtfpf --method plain --window 11", "folded", "--window shorter than 11", "--window 5"),
        ("rtfpf --method plain --window 3 --iterations 9", "folded", "--max-attenuation 3", None),
        ("rtfpf --method published", "folded", "--max-attenuation 3", None),
        ("fkfilter --velocity 30000 --dx 10", "folded", "lower than 30000", "--velocity 3000"),
    ],
)
def test_the_remedy_for_lost_signal_preserves_more(words, model, expected, remedy):
    made = make(model, traces=32, samples=250)
    files = sgy.write("in.sgy", made.data), "out.sgy", "--reference"
    files += (sgy.write("clean.sgy", made.clean),)
    harmed = report(*words.split(), *files)
    assert "removes signal" in harmed["warnings"][0] and expected in harmed["warnings"][0]
    mended = report(*words.split(), *(remedy or expected).split(), *files)
    before, after = (x["balanced"]["signal_preserved_pct"] for x in (harmed, mended))
    assert after > before + 5


@pytest.mark.parametrize(
    ("command", "text", "in_flow", "in_python"),
    [
        ("fkfilter", "Bad; try --agc 500.", "Bad; try `agc = 500`.", "Bad; try `agc=0.5`."),
        ("humfilter", "Try --method hybrid.", 'Try `method = "hybrid"`.', 'Try `method="hybrid"`.'),
        ("surelet", "--footprint helps.", "`footprint = true` helps.", "`footprint=True` helps."),
        ("gabor-decon", "Set --lambda now.", "Set `lambda` now.", "Set `lambda_` now."),
        ("surelet", "Bad; --plot shows it. Odd.", "Bad; --html shows it. Odd.", "Bad. Odd."),
    ],
)
def test_advice_is_reworded(command, text, in_flow, in_python):
    assert dialects.in_flow(text, COMMANDS[command]) == in_flow
    assert dialects.in_python(text, COMMANDS[command]) == in_python


@pytest.mark.parametrize(
    ("advice", "in_page"),
    [
        ("Bad. The page from --report qc.html", "Bad. This page"),
        ("Bad. The page from --html", "Bad. This page"),
        ("Bad; --plot", "Bad; this page"),
    ],
)
def test_a_page_does_not_advise_making_a_page(advice, in_page):
    ending = " shows the removed part."
    assert dialects.in_page(advice + ending) == in_page + ending


def test_advice_on_an_option_that_a_design_has_set_says_so():
    sgy.write("in.sgy", make("folded", traces=24, samples=200).data)
    words = "rtfpf", "in.sgy", "out.sgy", "--ground-roll", "--apex", 3
    first = report(*words, "--save-design", "d.json")["warnings"][0]
    second = report(*words, "--design", "d.json")["warnings"][0]
    assert "--velocity" in first and second.startswith(f"{first} That needs a new design")


def test_bandpass_does_not_advise_itself():
    sgy.write("in.sgy", make("folded", traces=8, samples=200).data + 50)
    words = "bandpass", "in.sgy", "out.sgy", "--corners"
    assert "DC bias" in run(*words, "0,0,60,80").stderr
    assert "DC bias" not in run(*words, "3,6,60,80").stderr
