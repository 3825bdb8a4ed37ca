"""What a user asks of one run: the input, the steps, the outputs and the QC."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from seisproc.engine.step import Step
from seisproc.errors import UsageError
from seisproc.files.history import check_has_text, history_line
from seisproc.files.names import step_file
from seisproc.methods.slices.blend_options import BlendOptions
from seisproc.parameters.options import DESIGN, Options, flag, shell_text
from seisproc.parameters.reading import Reading
from seisproc.quoting import command_line
from seisproc.report.wanted import Wanted


@dataclass(frozen=True)
class Job:
    input: str
    output: str
    steps: tuple[Step, ...]
    reading: Reading = field(default_factory=Reading)
    wanted: Wanted = field(default_factory=Wanted)
    side_files: Mapping[str, str] = field(default_factory=dict)  # of the last step
    removed: str | None = None
    out_endian: str | None = None
    flow: str | None = None  # the file that the steps came from
    blend: BlendOptions = field(default_factory=BlendOptions)  # of `ewt-slices`
    record_command: bool = False
    batch_command: str | None = None  # the `run` that this job is a part of, for its input

    def __post_init__(self) -> None:
        if self.record_command:
            check_has_text(self.output)
        if self.removed and any(step.options.reshapes for step in self.steps):
            raise UsageError("Nothing can be subtracted from a stack or across a new time axis.")

    def inputs(self) -> list[str]:
        """Every file that the job reads, and so may not overwrite."""
        velocities = (step.options.velocity_file for step in self.steps)
        names = self.input, self.flow, self.wanted.reference, self.blend.horizon, *velocities
        designs = [step.design.name for step in self.steps if step.design]
        return [*filter(None, names), *designs]

    def step_files(self, number: int) -> dict[str, str]:
        """The name of each side file that the flow asks of this step, counting from 1."""
        return {side: step_file(self.output, number, side) for side in self.steps[number - 1].sides}

    def design_output(self, number: int) -> str | None:
        """The name under which this step's design is saved, if it is."""
        return self.steps[number - 1].save_design or self.step_files(number).get(DESIGN)

    def history(self, steps: int, section: str | None = None) -> list[str]:
        """For the textual header of the result of so many steps, or of another `section`."""
        lines: list[str] = []
        for step in self.steps[:steps] if self.record_command else ():
            reading = replace(self.reading, **step.reading)
            design = Path(step.design.name).name if step.design else None
            words = step.options.arguments(False, design) + reading.arguments(defaults=False)
            lines.append(history_line(step.options.command, None if lines else self.input, words))
        if lines and section:
            lines[-1] += f" (this file: {section})"
        return lines

    def command(self, options: Options, reading: Reading) -> str:
        """A command line that repeats the run, given what it settled for itself."""
        if self.batch_command:
            return self.batch_command
        more: dict[str, str | None] = {"out_endian": self.out_endian}
        step = self.steps[0]
        words = [options.command, *map(as_argument, [self.input, self.output])]
        words += (
            options.arguments(design=step.design.name if step.design else None)
            + self.blend.arguments()
        )
        more |= {**self.side_files, "removed": self.removed, "reference": self.wanted.reference}
        more["save_moveout"] = self.wanted.velocities
        more["save_design"] = step.save_design
        gates = {"min_signal_preserved": step.gate, "max_bad_gathers": step.max_bad_gathers}
        more |= {name: shell_text(x) for name, x in gates.items() if x is not None}
        words += reading.arguments(defaults=False)
        if self.record_command:
            words.append("--record-command")
        words += [word for name, value in more.items() if value for word in (flag(name), value)]
        return command_line(["seisproc", *words])


def as_argument(name: str) -> str:
    """A file's name in a form that cannot be taken for an option."""
    return f"./{name}" if name.startswith("-") and name != "-" else name
