"""Flow files: `[[step]]` tables of TOML, read as people save them and checked before any work."""

import codecs
import json
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from seisproc.engine.source import check_reading
from seisproc.engine.step import Step, parse_options
from seisproc.errors import UsageError, os_reason
from seisproc.methods.convert.options import ConvertOptions
from seisproc.methods.registry import STEPS
from seisproc.parameters.kinds import BAD_GATHERS, GATE, MoveoutSource, Switch, nearest
from seisproc.parameters.options import DESIGN, REMOVED, flag, parse_value
from seisproc.parameters.reading import LAYOUT, Reading
from seisproc.parameters.selection import Range

_LONGEST = 1 << 20
_FILE_NAME = re.compile(r"""((?:moveout|design)["']?[ \t]*=[ \t]*)("[^"\n]*"|'[^'\n]*')""", re.I)
_FILE_OPTIONS = {"report", "no-report", "plot", "plot-gather", "reference", "rgb", "save-moveout"}
_RUN_OPTIONS = (
    "jobs",
    "scheduler",
    "quiet",
    "verbose",
    "out-dir",
    "out-endian",
    "force",
    "recursive",
    "min-age",
    "gather-table",
    "record-command",
    "html",
    "page-gather",
    "shared-design",
)
# What word processors and web pages put in place of quotes, spaces and hyphens.
_TYPOGRAPHY = str.maketrans("“”„‘’\u00a0\u202f–−", '"""\'\'  --', "\ufeff\u200b\x1a")


@dataclass(frozen=True)
class Flow:
    name: str
    steps: tuple[Step, ...]
    layout: dict[str, Any]  # options for reading the input, such as dt

    def reading(self, given: Reading) -> Reading:
        """The flow's options for reading the input, under those that were given beside it."""
        named = {Range.of(text).key for text in given.select or ()}
        kept = tuple(x for x in self.layout.get("select") or () if Range.of(x).key not in named)
        select = (*kept, *(given.select or ())) or None
        return replace(replace(given, **self.layout | given.changed()), select=select)


def read_flow(name: str) -> Flow:
    try:
        with Path(name).open("rb") as file:
            content = file.read(_LONGEST + 1)
    except OSError as error:
        raise UsageError(f"{name} cannot be read: {os_reason(error)}.") from None
    if len(content) > _LONGEST:
        raise UsageError(f"{name} is too large for a flow file, which comes before the inputs.")
    try:
        document = tomllib.loads(_text(content))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"{name} is not valid TOML: {error}.") from None
    for key in document.keys() - {"step"}:
        raise UsageError(
            f"{name} has {key}{nearest(key, ['step'])}, but a flow holds only [[step]] tables."
        )
    tables = document.get("step")
    if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
        raise UsageError(f"{name} has no steps; begin each with the line [[step]].")
    steps: list[Step] = []
    layout: dict[str, Any] = {}
    for number, table in enumerate(tables, 1):
        try:
            if steps and not steps[-1].options.filter:
                raise UsageError(f"No step can follow {steps[-1].options.command}.")
            steps.append(_step(table, layout, Path(name).parent))
        except UsageError as error:
            words = str(error).replace(" --", " ").replace("(--", "(").removeprefix("--")
            raise UsageError(f"{name}, step {number}: {words}") from None
    return Flow(name, tuple(steps), layout)


def _text(content: bytes) -> str:
    """Every key and nearly every value is ASCII of any case, so comments may be in any code."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        codec = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        codec = "utf-16"
    elif b"\0" in content[:2]:
        codec = "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        codec = "utf-8"
    try:
        text = content.decode(codec)
    except UnicodeDecodeError:
        text = content.decode("cp1252" if codec == "utf-8" else codec, "replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n").translate(_TYPOGRAPHY)
    # A file's name keeps its case, and any backslashes that a Windows path has.
    parts = _FILE_NAME.split(text)
    parts[::3] = map(str.lower, parts[::3])
    parts[1::3] = map(str.lower, parts[1::3])
    parts[2::3] = (
        json.dumps(name[1:-1].replace("\\\\", "\\"), ensure_ascii=False) for name in parts[2::3]
    )
    return "".join(parts)


def _velocity_file(value: Any, folder: Path) -> Any:
    """A relative name is taken from the flow's own folder, so that cron can start anywhere."""
    if not isinstance(value, str) or value.strip().lower() in ("", *MoveoutSource.WORDS):
        return value
    return str(folder / value.strip())


def _step(table: dict[str, Any], layout: dict[str, Any], folder: Path) -> Step:
    """Also adds the step's options for reading the input to `layout`. `folder` is the flow's."""
    given: dict[str, Any] = {}
    for key, value in table.items():
        if (name := flag(key.strip().lstrip("-"))[2:]) in given:
            raise UsageError(f"{name} is given twice.")
        given[name] = _velocity_file(value, folder) if name == "moveout" else value
    if "command" not in given:
        slip = next((f", not {key}" for key in given if nearest(key, ["command"])), "")
        raise UsageError(f'It needs a line such as command = "humfilter"{slip}.')
    command = str(given.pop("command")).strip().replace("_", "-")
    if (kind := STEPS.get(command)) is None:
        raise UsageError(
            f"{command or 'Nothing'} is not a command{nearest(command, STEPS)}; "
            f"a step takes {', '.join(STEPS)}."
        )
    shared = [*Reading.specs(), *kind.gates()]
    offered = [REMOVED] if kind.filter and not kind.reshapes else []
    offered += kind.side_files
    designs = [] if kind is ConvertOptions else [DESIGN, "save_design"]
    known = [flag(name)[2:] for name in (*kind.specs(), *shared, *offered, *designs)]
    for name in (name for name in given if name not in known):
        if name in _FILE_OPTIONS:
            raise UsageError(f"{name} belongs to one file, so a flow cannot hold it.")
        if name in _RUN_OPTIONS:
            raise UsageError(f"{name} is an option of seisproc run, and not of a step.")
        raise UsageError(f"{command} has no option {name}{nearest(name, known)}.")
    taken = {name: given.pop(flag(name)[2:]) for name in shared if flag(name)[2:] in given}
    sides = tuple(name for name in offered if _is_asked(name, given.pop(flag(name)[2:], False)))
    gate = taken.pop("min_signal_preserved", None)
    most_bad = taken.pop("max_bad_gathers", None)
    reading = Reading.parse(taken, shell=True)
    check_reading(reading)
    for name in (name for name in LAYOUT if name in taken):
        if layout.setdefault(name, getattr(reading, name)) != getattr(reading, name):
            raise UsageError(f"{name} differs from an earlier step's, but the input is read once.")
    save_design = _design_output(given.pop("save-design", False), folder)
    design_name = _design_input(given.pop(DESIGN, None), folder)
    options, design = parse_options(kind, given, design_name, shell=True)
    return Step(
        options,
        None if gate is None else parse_value("min-signal-preserved", GATE, gate),
        {name: value for name, value in reading.changed().items() if name not in LAYOUT},
        None if most_bad is None else parse_value("max-bad-gathers", BAD_GATHERS, most_bad),
        (*sides, DESIGN) if save_design is True else sides,
        design,
        save_design if isinstance(save_design, str) else None,
    )


def _design_input(value: Any, folder: Path) -> str | None:
    if value is None:
        return None
    if not (isinstance(value, str) and value.strip()):
        raise UsageError('design takes the name of a file, such as "decon.json".')
    return str(folder / value.strip())


def _design_output(value: Any, folder: Path) -> str | bool:
    """A file's name; or whether it is a side file, whose name comes from each input's."""
    with suppress(ValueError):
        return Switch().parse(value)
    if not (isinstance(value, str) and value.strip()):
        raise UsageError('save-design takes true, or the name of a file, such as "decon.json".')
    return str(folder / value.strip())


def _is_asked(side: str, value: Any) -> bool:
    try:
        return Switch().parse(value)
    except ValueError:
        raise UsageError(
            f"{flag(side)[2:]} takes true or false in a flow: a name belongs to one file, so run "
            "makes one from each input's."
        ) from None
