"""Copies a file with no filter: to SU or SEG-Y, to another sample format or byte order."""

import numpy as np

from seisproc.engine.stream import Progress
from seisproc.errors import UsageError
from seisproc.files.earlier import EarlierResults
from seisproc.files.history import check_has_text, history_line
from seisproc.files.outputs import Outputs
from seisproc.geometry.selection import Selection
from seisproc.parameters.reading import Reading
from seisproc.segy.formats import IEEE, SampleFormat
from seisproc.segy.writer import Writer, output_layout, recoded


def convert(
    source: str,
    target: str,
    reading: Reading,
    form: SampleFormat | None,
    endian: str | None,
    progress: Progress | None = None,
    record_command: bool = False,
) -> tuple[int, list[str]]:
    """Return the number of traces and any warnings."""
    history = []
    if record_command:
        check_has_text(target)
        words = [*(["--out-format", form.name] if form else []), *reading.arguments(defaults=False)]
        history = [history_line("convert", source, words)]
    with Outputs([source], EarlierResults("convert", source)) as outputs:
        outputs.check(target)
        selection = Selection(reading)
        reader = selection.open(source)
        old = reader.layout
        new = output_layout(old, target, form or old.format, endian)
        if new.su and form not in (None, IEEE):
            raise UsageError(f"{target} is SU, which is always ieee; leave out --out-format.")
        writer = Writer(outputs.open(target).write, target, old, new)
        writer.begin(reader.head(), history)
        done = missing = 0
        rounded = False
        for records in reader.chunks():
            changed = new.format != old.format
            samples = recoded(records, old, new) if changed or old.format.kind == "f" else None
            writer.write(records, samples if changed else None)
            if samples is not None:
                good = np.isfinite(samples)
                missing += samples.size - int(np.count_nonzero(good))
                if changed and not new.format.is_float:
                    rounded |= bool((samples[good] % 1).any())
            done += len(records)
            if progress:
                progress(done, old.traces)
        writer.finish(reader.trailer())
        reader.check_unchanged()
        outputs.commit()
    warnings = [*reader.layout.warnings, *selection.warnings(), *writer.warnings]
    if missing:
        fate = "copied as they are" if new.format.kind == "f" else "written as zero"
        warnings.append(f"{missing} samples are NaN or infinite, and were {fate}.")
    if rounded:
        warnings.append(f"Samples were rounded to whole numbers for {new.format.name}.")
    if new.su and (old.extra_headers or old.trailer):
        warnings.append(
            "SU has no place for the extra trace headers or trailers; they are left out."
        )
    return done, warnings
