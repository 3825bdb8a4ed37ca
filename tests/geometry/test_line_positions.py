import numpy as np
import pytest

from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import CMP, MIDPOINT, RECORD, SOURCE, LinePositions
from seisproc.geometry.places import INFO

ALONG = np.arange(8.0)


def gather(first=1, offsets=None, **fields):
    info = np.zeros(8, INFO)
    for name, values in fields.items():
        info[name] = values
    data = np.ones((8, 4), np.float32)
    numbers = first + np.arange(8)
    return Gather(data, 0.004, data > 0, np.zeros(8), numbers, numbers > 0, offsets, info=info)


@pytest.mark.parametrize(
    ("fields", "headers", "points"),
    [
        (lambda n: {"source": 50 * n + 7j, "record": 9, "cdp": ALONG}, SOURCE, [[0, 7], [50, 7]]),
        (lambda n: {"record": 11 + n, "cdp": ALONG + 2 * n}, RECORD, [[11], [12]]),
        (lambda n: {"source": ALONG, "record": ALONG, "cdp": 30 + n}, CMP, [[30], [31]]),
        (lambda n: {"record": 1, "cdp": ALONG + 8 * n}, CMP, [[3.5], [11.5]]),
        (lambda n: {"cdp": ALONG, "midpoint": ALONG + 90j * n}, MIDPOINT, [[3.5, 0], [3.5, 90]]),
        (lambda n: {"first": 1 + 8 * n}, ("trace",), [[4.5], [12.5]]),
    ],
    ids=["shots", "no coordinates", "CMPs", "stack", "two lines", "no headers"],
)
def test_positions_come_from_the_best_headers(fields, headers, points):
    positions = LinePositions.of([gather(**fields(n)) for n in range(2)])
    assert positions.headers == headers
    assert positions.points.tolist() == points


def test_one_shot_is_placed_by_its_source():
    assert LinePositions.of([gather(offsets=ALONG, source=40, cdp=ALONG)]).headers == SOURCE


def test_a_line_is_interpolated_linearly_and_held_beyond_its_ends():
    along = np.array([30.0, 0, 10, 10])
    positions = LinePositions(SOURCE, np.outer(along, [0.6, -0.8]) + 6e6)
    wanted = np.array([-5, 0, 4, 10, 25, 99])
    values = positions.weights(np.outer(wanted, [0.6, -0.8]) + 6e6) @ [7, 1, 2, 4]
    assert values == pytest.approx(np.interp(wanted, [0, 10, 30], [1, 3, 7]))


def test_a_map_keeps_its_values_and_has_no_step():
    points = np.random.default_rng(0).uniform(0, 100, (20, 2))
    positions = LinePositions(MIDPOINT, points)
    assert positions.weights(points) == pytest.approx(np.eye(20), abs=1e-9)
    weights = positions.weights(np.linspace([-20, 10], [120, 90], 4000))
    assert weights.min() >= 0
    assert weights.sum(axis=1) == pytest.approx(1)
    assert np.abs(np.diff(weights, axis=0)).max() < 0.02


def test_a_dead_trace_with_a_blank_header_lies_between_its_neighbours():
    section = gather(cdp=np.where(ALONG == 3, 0, 100 + ALONG))
    section.live[3] = False
    weights = LinePositions(CMP, np.array([[100.0], [107]])).trace_weights(section)
    assert weights[:, 1] == pytest.approx(ALONG / 7)
