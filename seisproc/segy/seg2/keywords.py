"""SEG-Y headers from the keywords of a SEG-2 file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np

from seisproc.arrays import Array
from seisproc.segy.headers import TRACE_HEADER_BYTES
from seisproc.segy.names import named_field
from seisproc.segy.scalars import decimals_fitting, decimals_needed, scalar_for, stored_with
from seisproc.segy.seg2.blocks import Strings
from seisproc.wording import counted

# Keywords whose numbers go unchanged into these trace headers.
_COPIED = {
    "SHOT_SEQUENCE_NUMBER": ("fldr",),
    "CHANNEL_NUMBER": ("tracf",),
    "SOURCE_STATION_NUMBER": ("ep",),
    "CDP_NUMBER": ("cdp",),
    "CDP_TRACE": ("cdpt",),
    "STACK": ("nvs",),
    "FIXED_GAIN": ("igc",),
    "ALIAS_FILTER": ("afilf", "afils"),
    "NOTCH_FREQUENCY": ("nofilf",),
    "LOW_CUT_FILTER": ("lcf", "lcs"),
    "HIGH_CUT_FILTER": ("hcf", "hcs"),
}
# SEG-Y's trace identification code, by a word in TRACE_TYPE. All other traces are seismic.
_TRACE_CODES = {"DEAD": 2, "BREAK": 4, "UPHOLE": 5, "SWEEP": 6, "PILOT": 6, "AUX": -1, "TEST": -1}
# The code of a component, by the first word of RECEIVER or REGISTRATION_DIRECTION.
_COMPONENTS = {"HYDROPHONE": 11, "VERTICAL": 12, "Z": 12, "SH": 13, "Y": 13, "SV": 14, "X": 14}
_SORTING_CODES = {"CDP_GATHER": 2, "CDP_STACK": 4, "COMMON_RECEIVER": 6, "COMMON_OFFSET": 7}
_MONTHS = "JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"
_POSITION_DECIMALS = 2  # at least, so that the shots of a line share one scalar
_LARGEST_POSITION = 1e9
_LARGEST_DELAY = 3e5  # seconds, which a time scalar of 10,000 still holds
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_DECIMAL_COMMAS = re.compile(r"([-+]?\d+(,\d+)?([eE][-+]?\d+)?( |$))+")


def numbers_in(text: str) -> list[float]:
    """Return the numbers with which a value begins. Some recorders write decimal commas."""
    text = text.lstrip("=: ")
    if _DECIMAL_COMMAS.fullmatch(text):
        text = text.replace(",", ".")
    numbers = []
    for word in re.split(r"[ ,;]+", text):
        if not (match := _NUMBER.match(word)):
            break
        numbers.append(float(match[0]))
    return numbers


class Keywords:
    """The strings of a file's traces. A keyword of the file serves the traces that lack it."""

    def __init__(self, of_file: Strings, of_traces: list[Strings]) -> None:
        self._of_file = of_file
        self._of_traces = of_traces
        self.warnings: list[str] = []

    def texts(self, keyword: str) -> list[str]:
        default = self._of_file.get(keyword, "")
        return [strings.get(keyword, default).upper() for strings in self._of_traces]

    def numbers(self, keyword: str, count: int = 1, largest: float = 1e100) -> Array:
        """Return (traces, count), with NaN for a number that is absent or beyond `largest`."""
        table = np.full((len(self._of_traces), count), np.nan)
        for row, text in zip(table, self.texts(keyword), strict=True):
            found = numbers_in(text)[:count]
            row[: len(found)] = found
        table[np.abs(table) > largest] = np.nan
        return table

    def essential(self, keyword: str, count: int = 1, largest: float = 1e100) -> Array:
        """Return `numbers`, with a warning if they are illegible, or on only some traces."""
        table = self.numbers(keyword, count, largest)
        lacking = int(np.isnan(table[:, 0]).sum())
        if lacking and any(self.texts(keyword)):
            self.warnings.append(
                f"{keyword} is missing or is no usable number on {counted(lacking, 'trace')} of "
                f"{len(table)}."
            )
        return table

    def descaling_factors(self) -> Array:
        factors = self.essential("DESCALING_FACTOR")[:, 0]
        if (factors == 0).any():
            self.warnings.append("A DESCALING_FACTOR of 0 would blank its trace, and is ignored.")
        if (self.numbers("POLARITY") < 0).any():
            self.warnings.append("Some traces have POLARITY -1; their signs are as recorded.")
        return np.where(np.isnan(factors) | (factors == 0), 1.0, factors)

    @property
    def sorting_code(self) -> int:
        return _SORTING_CODES.get(self.texts("TRACE_SORT")[0], 1)

    @property
    def measurement_system(self) -> int:
        """SEG-Y's code for the unit of distance, which it has only for metres and feet."""
        unit = self.texts("UNITS")[0]
        if unit.startswith("MET"):
            return 1
        return 2 if unit in ("FEET", "FOOT") else 0

    def common_strings(self) -> Iterator[str]:
        """Yield the strings of the file, and those that are the same on all its traces."""
        first, *others = self._of_traces
        shared = {key: x for key, x in first.items() if all(t.get(key) == x for t in others)}
        for strings in self._of_file, shared:
            yield from (f"{keyword} {value}" for keyword, value in strings.items() if value)

    def trace_headers(self, places: Array) -> Array:
        """Return big-endian headers, (traces, 240), for the traces at these places from 1."""
        values = {"tracl": places, "tracr": places}
        for keyword, names in _COPIED.items():
            values |= zip(names, self.numbers(keyword, len(names)).T, strict=True)
        values["tracf"] = np.where(np.isnan(values["tracf"]), places, values["tracf"])
        values["fldr"] = np.where(np.isnan(values["fldr"]), self._raw_record(), values["fldr"])
        values["trid"] = self._trace_codes()
        values |= self._positions() | self._delays()
        headers = np.zeros((len(places), TRACE_HEADER_BYTES), np.uint8)
        for name, value in (values | self._acquisition_time()).items():
            field = named_field(name)
            fits = np.abs(value) <= np.iinfo(field.kind).max
            field.read(headers, ">")[:] = np.where(fits, np.rint(value), 0)
        return headers

    def _raw_record(self) -> float:
        """Older recorders give the record's number only in its first name, as 1068.DAT."""
        match = re.search(r"(\d{1,9})\.\w+$", self.texts("RAW_RECORD")[0])
        return int(match[1]) if match else 0

    def _trace_codes(self) -> Array:
        receivers = self.texts("REGISTRATION_DIRECTION")
        if not any(receivers):
            receivers = self.texts("RECEIVER")
        codes = np.array([_COMPONENTS.get(re.split("[_ ]", text)[0], 1) for text in receivers])
        if np.ptp(codes) == 0:  # one component is plain seismic data
            codes[:] = 1
        for row, kind in enumerate(self.texts("TRACE_TYPE")):
            codes[row] = next((x for word, x in _TRACE_CODES.items() if word in kind), codes[row])
        return codes

    def _positions(self) -> dict[str, Array]:
        """A location is a distance along the line, or x and y, or x, y and an elevation."""
        source = self.essential("SOURCE_LOCATION", 3, _LARGEST_POSITION)
        receiver = self.essential("RECEIVER_LOCATION", 3, _LARGEST_POSITION)
        located = np.isfinite(source[:, 0] + receiver[:, 0])
        source = np.nan_to_num(source)
        receiver = np.nan_to_num(receiver)
        vectors = receiver[:, :2] - source[:, :2]
        if len(vectors) > 1 and not np.ptp(vectors, axis=0).any() and not np.ptp(receiver[:, 0]):
            located[:] = False
        if not located.any():
            self.warnings.append(
                "The recorder gave no usable positions, so the traces have no offsets; "
                "seisproc convert --headers sets them from a table."
            )
        # An offset is negative where the receiver is before the source on the line's main axis.
        main_axis = int(np.abs(vectors).sum(axis=0).argmax())
        offsets = np.copysign(np.hypot(*vectors.T), vectors[:, main_axis])
        coordinates = {
            "sx": source[:, 0],
            "sy": source[:, 1],
            "gx": receiver[:, 0],
            "gy": receiver[:, 1],
        }
        elevations = {"selev": source[:, 2], "gelev": receiver[:, 2]}
        return {
            "offset": np.where(located, offsets, 0),
            "counit": np.ones(len(offsets)),
            **self._scaled(coordinates, "scalco", _POSITION_DECIMALS),
            **self._scaled(elevations, "scalel", _POSITION_DECIMALS),
        }

    def _delays(self) -> dict[str, Array]:
        seconds = np.nan_to_num(self.essential("DELAY", 1, _LARGEST_DELAY)[:, 0])
        return self._scaled({"delrt": np.round(1e3 * seconds, 4)}, "sctrh", 0)

    def _scaled(self, values: dict[str, Array], scalar: str, fewest: int) -> dict[str, Array]:
        """Return the stored form of fields that share a scalar, and the scalar itself."""
        every = np.array(list(values.values()))
        kind = named_field(next(iter(values))).kind
        fitting = int(decimals_fitting(np.abs(every).max(), kind))
        needed = decimals_needed(every)
        decimals = min(max(needed, fewest), fitting)
        if decimals < needed and decimals < _POSITION_DECIMALS:
            self.warnings.append(
                f"SEG-Y holds {', '.join(values)} only to the nearest {10.0**-decimals:g} here, "
                "so they were rounded."
            )
        stored = {name: stored_with(value, decimals) for name, value in values.items()}
        return stored | {scalar: scalar_for(decimals)}

    def _acquisition_time(self) -> dict[str, Array]:
        """The standard's date is day/month/year. Some recorders put the year first."""
        found = {}
        parts = re.findall(r"\d{1,4}|[A-Z]+", self.texts("ACQUISITION_DATE")[0])
        with suppress(ValueError):
            day, month, year = parts[::-1] if parts and len(parts[0]) == 4 else parts
            month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
            day_of_year = date(int(year), month_number, int(day)).timetuple().tm_yday
            found = {"year": int(year), "day": day_of_year}
        clock = re.match(r"(\d\d?):(\d\d?):(\d\d?)[.\d]*$", self.texts("ACQUISITION_TIME")[0])
        if clock:
            found |= zip(("hour", "minute", "sec"), map(int, clock.groups()), strict=True)
        return {name: np.array(value) for name, value in found.items()}
