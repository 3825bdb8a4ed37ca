"""Options, each declared once for the command line, flow files, Python and the report."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from seisproc.errors import UsageError
from seisproc.parameters.kinds import Kind, nearest
from seisproc.wording import notices

REMOVED = "removed"  # the side file that every filter can write: its input less its output
DESIGN = "design"  # as a side file


@dataclass(frozen=True)
class Spec:
    kind: Kind
    help: str
    default: Any
    only: Mapping[str, tuple[Any, ...]]  # the values of other options under which this one acts


def option(kind: Kind, help: str, default: Any = None, **only: tuple[Any, ...]) -> Any:
    """Declare an option. A default of None means that the data decide."""
    return field(default=default, metadata={"spec": Spec(kind, help, default, only)})


def flag(name: str) -> str:
    return "--" + name.rstrip("_").replace("_", "-")


def shell_text(value: Any) -> str:
    if isinstance(value, tuple | list):
        return ",".join(map(shell_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Options:
    command: ClassVar[str]
    denoiser: ClassVar[bool] = True
    checks_itself: ClassVar[bool] = False  # whether it is no denoiser, and flags its own results
    filter: ClassVar[bool] = True  # whether it gives seismic traces again, and not an attribute
    reshapes: ClassVar[bool] = False  # whether it changes the number of traces or of samples
    length_limited: ClassVar[bool] = True  # whether very long traces are refused, to bound memory
    estimates: ClassVar[bool] = True  # whether it takes anything from the data that a design holds
    side_files: ClassVar[Mapping[str, str]] = {}  # the help of each further file it can write
    # The way in which each option makes a denoiser gentler, such as "lower"; the best comes first.
    gentler: ClassVar[Mapping[str, str]] = {}
    gentlest: ClassVar[Mapping[str, float]] = {}  # the values at which those can go no further
    # The options that shape the method's design. They are saved with it, and `--design` sets them.
    designed: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        return {entry.name: entry.metadata["spec"] for entry in fields(cls)}

    @classmethod
    def gates(cls) -> tuple[str, ...]:
        """The QC gates that the command takes."""
        if cls.denoiser:
            return "min_signal_preserved", "max_bad_gathers"
        return ("max_bad_gathers",) if cls.checks_itself else ()

    @classmethod
    def shaping_options(cls) -> list[str]:
        """Those that a design sets: the `designed` ones, and those that decide if they act."""
        specs = cls.specs()
        names = {"method", "moveout", *cls.designed} & specs.keys()
        names |= {other for name in names for other in specs[name].only}
        return [name for name in specs if name in names]

    @classmethod
    def parse(
        cls, given: Mapping[str, Any], shell: bool = False, design: tuple[str, Self] | None = None
    ) -> Self:
        """Check what a user gave. With `shell`, times are in ms and not in seconds.

        `design` is the name of a design, and the options that it was made with.
        """
        specs = cls.specs()
        values = {}
        names = {flag(name): name for name in specs}
        for key, value in given.items():
            if (name := names.get(flag(key))) is None:
                hint = nearest(flag(key), names)
                raise UsageError(f"{cls.command} has no option {flag(key)}{hint}.")
            if value is not None:
                parsed = parse_value(flag(name), specs[name].kind, value)
                values[name] = specs[name].kind.from_shell(parsed) if shell else parsed
        options = cls(**values | (design[1]._imposed_on(values, design[0]) if design else {}))
        for name, value in values.items():
            if value is not False and (other := options._overruled_by(name)):
                raise UsageError(options._ignored(name, other))
        return options

    def parameters(self) -> dict[str, Any]:
        """The options that act, by their names and in their units at the shell."""
        values = {n: getattr(self, n) for n in self.specs() if not self._overruled_by(n)}
        return {
            name.rstrip("_"): None if value is None else self.specs()[name].kind.to_shell(value)
            for name, value in values.items()
        }

    def shaping_parameters(self) -> dict[str, Any]:
        """Those `parameters` that a design stores. It holds a velocity file's values itself."""
        acting = self.parameters() | ({"moveout": "auto"} if self.velocity_file else {})
        names = (name.rstrip("_") for name in self.shaping_options())
        return {name: acting[name] for name in names if name in acting}

    @property
    def followed_moveout(self) -> str | None:
        """Which moveout the method follows: "auto" or a file's name. None if it follows none."""
        source = self.parameters().get("moveout")
        return None if source == "none" else source

    @property
    def velocity_file(self) -> str | None:
        return None if self.followed_moveout == "auto" else self.followed_moveout

    def remedy_for_loss(self, chosen: Mapping[str, Any]) -> str | None:
        """What a user should try if too much signal is lost, such as "a --strength lower than 1".

        `chosen` has the values that the method took from the data.
        """
        acting = self.parameters()
        if acting.get("method") == "published":  # whose strength is fixed
            return None
        for name, way in self.gentler.items():
            value = acting.get(name) or chosen.get(name)
            if name in acting and value and value != self.gentlest.get(name):
                return f"a {flag(name)} {way} than {shell_text(value)}"
        return None

    def remedy_for_smearing(self, chosen: Mapping[str, Any]) -> str | None:
        """What a user should try if strong events are smeared into quiet zones."""
        return self.remedy_for_loss(chosen)

    def arguments(self, defaults: bool = True, design: str | None = None) -> list[str]:
        """The words that give these options at the shell, with or without those at a default.

        The name of a `design` stands in for the options that it sets.
        """
        words = [flag(DESIGN), design] if design else []
        by_design = set(map(flag, self.shaping_options() if design else ()))
        changed = set(map(flag, self.changed()))
        for name, value in self.parameters().items():
            if flag(name) in by_design:
                continue
            if value is not None and value is not False and (defaults or flag(name) in changed):
                words += [flag(name)] if value is True else [flag(name), shell_text(value)]
        return words

    def reported_sections(self) -> set[str]:
        """The side files whose sections Python's `with_report` returns."""
        return set(self.side_files)

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = {name: getattr(self, name) for name in self.specs()}
        return {name: v for name, v in values.items() if v != self.specs()[name].default}

    def _imposed_on(self, given: Mapping[str, Any], design: str) -> dict[str, Any]:
        """The values that the design of this name sets. Any that were `given` must be the same."""
        values = {name: getattr(self, name) for name in self.shaping_options()}
        for name in (name for name in values if name in given):
            kind = self.specs()[name].kind
            value = values[name]
            stored = None if value is None else shell_text(kind.to_shell(value))
            if shell_text(kind.to_shell(given[name])) == stored:
                continue
            if value is None or value is False:
                made = "without it"
            elif name == "moveout" and value != "none":
                made = "with a moveout of its own"
            else:
                made = "with it" if value is True else f"with {flag(name)} {stored}"
            raise UsageError(
                f"{flag(name)} is set by the design, and {design} was made {made}; leave the "
                "option out, or save a new design."
            )
        return values

    def _overruled_by(self, name: str) -> str | None:
        only = self.specs()[name].only
        return next((o for o, values in only.items() if getattr(self, o) not in values), None)

    def _ignored(self, name: str, other: str) -> str:
        wanted = self.specs()[name].only[other]
        if wanted in ((None,), (False,)):
            return f"{flag(name)} has no effect with {flag(other)}; give one of them."
        if wanted == (True,):
            return f"{flag(name)} has no effect without {flag(other)}."
        return (
            f"{flag(name)} has no effect with {flag(other)} {getattr(self, other)}; "
            f"it needs {flag(other)} {' or '.join(wanted)}."
        )


def parse_value(label: str, kind: Kind, value: Any) -> Any:
    if slip := kind.slip(value):
        notices.warning(f"{label} {value} {slip}.")
    try:
        return kind.parse(value)
    except ValueError as error:
        raise UsageError(f"{label} cannot be {shell_text(value) or 'empty'}: {error}.") from None
