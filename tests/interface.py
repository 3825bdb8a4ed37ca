"""What a program can rely on, as data. `python -m tests.interface` prints it, to pin a release."""

import contextlib
import inspect
import json
import tempfile
from pathlib import Path

import seisproc as package
from tests.helpers import report, run, seisproc

REPORTS = {
    "humfilter": ["hum", "--min-signal-preserved", 0],
    "surelet": ["folded"],
    "fxdecon": ["folded"],
    "rtfpf": ["folded"],
    "rtfpf --ground-roll": ["shot"],
    "fkfilter": ["shot"],
    "gabor-decon": ["absorbed"],
    "ewt-slices": ["shadow", "--freq", "15,55", "--shadow", "shadow_out.sgy"],
    "bandpass": ["folded", "--corners", "5,10,60,80"],
    "gain": ["shot", "--agc", 200],
}


def command_line():
    """Each command's arguments, and its flags with their choices (None for a switch)."""

    def choices(option):
        names = getattr(getattr(option.type, "kind", None), "names", ())
        return None if option.is_flag else list(names)

    return {
        name: {
            "arguments": [p.nargs for p in command.params if p.param_type_name == "argument"],
            "flags": {
                flag: choices(p)
                for p in command.params
                if p.param_type_name == "option"
                for flag in p.opts
            },
        }
        for name, command in seisproc.commands.items()
    }


def python_names():
    """Each public name, with a function's parameters as [kind, default]."""

    def parameters(value):
        if not inspect.isfunction(value):
            return {}
        found = inspect.signature(value).parameters.values()
        return {each.name: [each.kind.name, repr(each.default)] for each in found}

    return {name: parameters(getattr(package, name)) for name in package.__all__}


def key_paths(value, path=""):
    """Every key of a report, as a dotted path."""
    if isinstance(value, list):
        return sorted({found for item in value for found in key_paths(item, path)})
    if not isinstance(value, dict):
        return []
    nested = ([path + key, *key_paths(item, f"{path}{key}.")] for key, item in value.items())
    return sorted(found for paths in nested for found in paths)


def report_keys():
    """Writes its files in the current folder."""
    reports = {}
    for words, (model, *options) in REPORTS.items():
        run("synth", model, f"{model}.sgy", "--traces", 64, "--samples", 500)
        reports[words] = report(*words.split(), f"{model}.sgy", "out.sgy", *options)
    reports["info"] = json.loads(run("info", "hum.sgy", "--json").stdout)
    run("compare", "folded.sgy", "folded_clean.sgy", "--report", "compare.json")
    reports["compare"] = json.loads(Path("compare.json").read_text())
    Path("flow.toml").write_text('[[step]]\ncommand = "humfilter"')
    run("run", "flow.toml", "hum.sgy", "--out-dir", "done")
    reports["run"] = json.loads(Path("done/hum.sgy.qc.json").read_text())
    return {name: key_paths(found) for name, found in reports.items()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        found = {"commands": command_line(), "python": python_names(), "reports": report_keys()}
        print(json.dumps(found))
