"""A design as a file: one step's estimates, its moveout, and what they were made for.

docs/designs.md describes the format. A change that an older version could not read, or would
misread, needs a new `FORMAT_VERSION`, and the older formats must still be read.
"""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from seisproc.errors import UsageError, os_reason
from seisproc.estimators.moveout.model import Moveout
from seisproc.geometry.line_positions import LinePositions
from seisproc.methods.base import Method
from seisproc.methods.design import Design, DesignError, entry
from seisproc.methods.moveout_design import MoveoutDesign
from seisproc.parameters.options import Options

FORMAT_VERSION = 1
_LARGEST_FILE = 1 << 26  # bytes
_SAME_INTERVAL = 1e-6  # as a share of it


@dataclass(frozen=True, eq=False)
class DesignFile(Design):
    """The keys of the file."""

    format_version: int = entry(low=1)
    seisproc_version: str = entry()
    command: str = entry()
    designed_on: str = entry()
    options: dict[str, Any] = entry()  # those that shaped it, as at the shell
    dt_ms: float = entry(low=0, digits=12)
    working_dt_ms: float | None = entry(low=0, digits=12)  # None if each gather chooses
    range: tuple[LinePositions, ...] = entry()  # the survey's corners, by each header that is used
    estimates: dict[str, Any] | None = entry()  # the method's `Design`
    moveout: MoveoutDesign | None = entry()

    def as_bytes(self) -> bytes:
        return f"{_readable(self.to_json(), '')}\n".encode()


@dataclass(frozen=True)
class SavedDesign:
    """A design file that was read."""

    name: str
    digest: str  # the SHA-256 of its bytes
    content: DesignFile

    @classmethod
    def read(cls, name: str, command: str) -> Self:
        """Raises UsageError unless it is a design for this command, in a format that is known."""
        try:
            with Path(name).open("rb") as file:
                content = file.read(_LARGEST_FILE + 1)
        except OSError as error:
            raise UsageError(f"The design {name} cannot be read: {os_reason(error)}.") from None
        return cls.parse(content, name, command)

    @classmethod
    def parse(cls, content: bytes, name: str, command: str) -> Self:
        stored = _decoded(content, name)
        if not (isinstance(stored, dict) and stored.keys() & {"estimates", "designed_on"}):
            raise _no_design(name)
        version = stored.get("format_version")
        if isinstance(version, int | float) and version > FORMAT_VERSION:
            raise UsageError(
                f"{name} is a design of format version {version}, and this seisproc reads up to "
                f"version {FORMAT_VERSION}; upgrade seisproc, or save the design again."
            )
        with design_errors(name):
            parsed = DesignFile.from_json(stored)
        if (made_for := parsed.command.strip().lower()) != command:
            other = made_for or "no command"
            raise UsageError(f"{name} is a design for {other}, and not for {command}.")
        return cls(name, hashlib.sha256(content).hexdigest(), parsed)

    @property
    def moveout(self) -> Moveout | None:
        return self.content.moveout.moveout() if self.content.moveout else None

    def options(self, kind: type[Options], given: Mapping[str, Any], shell: bool) -> Options:
        """The options that were `given`, with those that the design sets."""
        stored = self.content.options
        with design_errors(self.name):
            for name in stored.keys() - {name.rstrip("_") for name in kind.shaping_options()}:
                raise DesignError(f"options.{name} is no option that a design holds")
            try:
                made_with = kind.parse(stored, shell=True)
            except UsageError as error:
                raise DesignError(f"among its options, {str(error).rstrip('.')}") from None
            if made_with.velocity_file:
                raise DesignError('options.moveout must be "auto" or "none"')
        return kind.parse(given, shell, (self.name, made_with))

    def check_interval(self, dt: float) -> None:
        """`dt` is that of the traces, in seconds."""
        if not math.isclose(1e3 * dt, self.content.dt_ms, rel_tol=_SAME_INTERVAL):
            raise UsageError(
                f"{self.name} is a design for a sample interval of {self.content.dt_ms:g} ms, and "
                f"the traces have {1e3 * dt:g} ms; resample them, or give them a design of their "
                "own."
            )

    def estimates_for(self, method: Method) -> tuple[Design, int] | None:
        """The method's own part and its decimation; None if it has no such part."""
        content = self.content
        if (content.estimates is None) != (method.design_type is None):
            has = "no estimates" if content.estimates is None else "estimates"
            needs = "needs" if content.estimates is None else "cannot use"
            raise UsageError(
                f"{self.name} holds {has}, which {content.command} {needs} for these traces and "
                "options; save a design from data of the same kind."
            )
        if method.design_type is None:
            return None
        with design_errors(self.name):
            design = method.design_type.from_json(content.estimates, "estimates")
            if method.sampled_widely:  # which sets no working rate
                return design, 1
            allowed = method.decimations()
            for factor in allowed:
                working = factor * content.dt_ms
                if math.isclose(content.working_dt_ms or 0, working, rel_tol=_SAME_INTERVAL):
                    return design, factor
            choices = " or ".join(f"{factor * content.dt_ms:g}" for factor in allowed)
            raise DesignError(f"working_dt_ms must be {choices}")


@contextmanager
def design_errors(name: str) -> Iterator[None]:
    """Put a design's name to what is wrong with it."""
    try:
        yield
    except DesignError as error:
        raise UsageError(f"{name} is not a valid design: {error}.") from None


def _no_design(name: str) -> UsageError:
    return UsageError(f"{name} is not a design; --save-design writes one.")


def _decoded(content: bytes, name: str) -> Any:
    if len(content) > _LARGEST_FILE:
        raise _no_design(name)
    try:
        with design_errors(name):
            return json.loads(content, object_pairs_hook=_with_unique_keys)
    except json.JSONDecodeError as error:
        if not (error.doc.lstrip().startswith("{") or '"designed_on"' in error.doc):
            raise _no_design(name) from None
        place = f"line {error.lineno}, column {error.colno}"
        raise UsageError(f"{name} is not valid JSON at {place}: {error.msg}.") from None
    except UsageError:
        raise
    except (ValueError, RecursionError):  # such as bytes that are no text
        raise _no_design(name) from None


def _with_unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise DesignError(f"{key} is given twice")
    return dict(pairs)


def _readable(value: Any, indent: str) -> str:
    """JSON with a line for each key, and for each row of a table."""
    deeper = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{json.dumps(key)}: {_readable(item, deeper)}" for key, item in value.items()]
        brackets = "{}"
    elif isinstance(value, list) and any(isinstance(item, list | dict) for item in value):
        lines = [_readable(item, deeper) for item in value]
        brackets = "[]"
    else:
        return json.dumps(value, allow_nan=False)
    body = ",\n".join(deeper + line for line in lines)
    return f"{brackets[0]}\n{body}\n{indent}{brackets[1]}"
