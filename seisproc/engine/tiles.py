"""Cuts a stream of traces into blocks, and blends the blocks' results back into a stream."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.traces import Traces

_FEWEST_TRACES, _MOST_TRACES = 4, 640


@dataclass(frozen=True)
class Tile:
    """A gather, or a part that shares `lead` traces with the last part, `tail` with the next."""

    traces: Traces
    lead: int = 0
    tail: int = 0

    def own(self) -> Array:
        """The traces that this block, and not its neighbour, counts."""
        index = np.arange(len(self.traces))
        return (index >= self.lead // 2) & (index < len(index) - self.tail + self.tail // 2)


def block_shape(block_samples: int, overlap: int, samples: int) -> tuple[int, int]:
    """(traces in a block, traces shared with the next) for traces of this length."""
    length = min(max(block_samples // samples, _FEWEST_TRACES), _MOST_TRACES)
    return length, min(overlap, length // 4)


def cut(stream: Iterable[Traces], length: int, overlap: int) -> Iterator[Tile]:
    """Blocks that never cross a gather's edge, and do not depend on how the stream is chunked.

    A gather of up to one and a half `length` stays whole, so that no block is a sliver.
    """
    held: list[Traces] = []
    count = lead = 0
    for chunk in stream:
        edges = [0, *(np.flatnonzero(np.diff(chunk.info["gather"])) + 1).tolist(), len(chunk)]
        for start, stop in pairwise(edges):
            if held and held[0].info["gather"][0] != chunk.info["gather"][start]:
                yield Tile(Traces.join(held), lead)
                held, count, lead = [], 0, 0
            held.append(chunk[start:stop])
            count += stop - start
            while 2 * count > 3 * length:
                joined = Traces.join(held)
                yield Tile(joined[:length], lead, overlap)
                held, count, lead = [joined[length - overlap :]], count - length + overlap, overlap
    if held:
        yield Tile(Traces.join(held), lead)


class Blender:
    """Cross-fades each block's sections into the last block's over the traces that they share."""

    def __init__(self) -> None:
        self._tails: dict[str, Array] = {}

    def blend(self, block: Tile, sections: dict[str, Array]) -> tuple[Traces, dict[str, Array]]:
        """The traces that are now final, and their sections."""
        done = len(block.traces) - block.tail
        # The outer traces of each block lack neighbours, and get no weight.
        ramp = np.clip(((np.arange(block.lead) + 0.5) / max(block.lead, 1) - 0.15) / 0.7, 0, 1)
        weight = (np.sin(np.pi / 2 * ramp) ** 2).astype(np.float32)[:, None]
        for label, section in sections.items():
            if block.lead:
                section = sections[label] = np.require(section, requirements="W")
                before = self._tails[label]
                section[: block.lead] = before + weight * (section[: block.lead] - before)
            self._tails[label] = section[done:].copy()
        return block.traces[:done], {label: section[:done] for label, section in sections.items()}
