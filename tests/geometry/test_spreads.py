"""A method gets traces in their order on the ground, whatever the file does."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import seisproc
from seisproc.engine.ordered import run_stage
from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.workers import Workers
from seisproc.methods.base import OUTPUT, Context, Method, Result
from seisproc.methods.fx.method import Fxdecon
from seisproc.methods.fx.options import FxOptions
from seisproc.parameters.reading import Reading
from seisproc.synth.parts import ricker
from tests import sgy
from tests.helpers import noise, report, run, snr

DT, N = 0.004, np.arange(48)
X = 20.0 * (N + 1)
SHUFFLE = np.random.default_rng(0).permutation(48)


def shot(offsets, delays=0.0):
    times, r = np.arange(200) * DT + np.reshape(delays, (-1, 1)), np.abs(offsets)[:, None]
    apexes = np.arange(0.15, 0.9, 0.09)
    return sum(
        (-1) ** n * ricker(times - np.hypot(t, r / (1700 + 900 * t)), 28)
        for n, t in enumerate(apexes)
    )


def noisy(clean):
    return (clean + 0.7 * clean.std() * noise(*clean.shape)).astype("f4")


def filtered(data, *options, command="fxdecon", **fields):
    run(command, sgy.write("in.sgy", data, DT, **fields), "out.sgy", "-j", 1, "-q", *options)
    return sgy.read("out.sgy")


def tiles(truth, reading=None, data=None, **fields):
    """The gathers that a method is given, of a shot whose true offsets are `truth`."""
    reading = reading or Reading()
    data = noisy(shot(truth)) if data is None else data
    source = Source(sgy.write("in.sgy", data, DT, **fields), reading)
    stage = Stage(Fxdecon(FxOptions(), Context(200, DT)), source.rules(reading))
    return stage.gathers(source.traces())


def rows(gathers):
    """Each tile's traces; a line may run either way."""
    return sorted(
        (g.numbers[:: 1 if g.numbers[0] < g.numbers[-1] else -1] - 1).tolist() for g in gathers
    )


def in_order(*lines):
    return sorted(np.asarray(x)[:: 1 if x[0] < x[-1] else -1].tolist() for x in lines)


def swapped(first, second):
    order = N.copy()
    order[[first, second]] = second, first
    return order


SPLIT = 20.0 * (N - 20) + 10
ORDERS = {
    "shuffled": SHUFFLE,
    "two far apart swapped": swapped(5, 30),
    "two neighbours swapped": swapped(8, 9),
    "one moved to the end": np.r_[0:17, 18:48, 17],
    "each side from the source outwards": np.r_[19:-1:-1, 20:48],
    "by distance": np.argsort(np.abs(SPLIT), kind="stable"),
}


@pytest.mark.parametrize("name", ORDERS)
@pytest.mark.parametrize("by", ["offsets", "coordinates", "unsigned offsets and coordinates"])
def test_one_spread_in_any_order_is_put_in_its_own(name, by):
    offsets = SPLIT[ORDERS[name]]
    fields = {"sx": 5000, "sy": 700, "gx": 5000 + 0.6 * offsets, "gy": 700 - 0.8 * offsets}
    fields = {"offset": offsets} if by == "offsets" else fields
    fields |= {"offset": np.abs(offsets)} if by.startswith("unsigned") else {}
    (gather,) = tiles(offsets, **fields)
    assert rows([gather]) == in_order(np.argsort(offsets))
    assert np.allclose(np.abs(np.diff(gather.positions)), 20)


def lines(kind):
    """Four receiver lines of 24 beside a source at the origin."""
    along, across = np.tile((np.arange(24) - 9.5) * 20, (4, 1)), np.repeat([-170, -50, 70, 190], 24)
    if kind == "snake":
        along[1::2] = along[1::2, ::-1]
    return (along.ravel() + 1j * across) * np.exp(0.4j)


@pytest.mark.parametrize("kind", ["raster", "snake", "by distance"])
def test_receiver_lines_under_one_record_number(kind):
    points = lines(kind)
    order = np.argsort(np.abs(points)) if kind == "by distance" else np.arange(96)
    at, distances = points[order] + 5000 + 9000j, np.abs(points[order])
    fields = {"sx": 50000, "sy": 90000, "gx": 10 * at.real, "gy": 10 * at.imag, "scalco": -10}
    gathers = tiles(distances, offset=np.rint(distances), **fields)
    assert rows(gathers) == in_order(*np.argsort(order).reshape(4, 24))
    for gather in gathers:
        assert np.allclose(np.abs(np.diff(gather.positions)), 20, atol=0.2)
        assert np.allclose(np.abs(gather.offsets), distances[gather.numbers - 1], atol=0.6)


TWICE = np.arange(96).reshape(2, 48)


@pytest.mark.parametrize(
    ("truth", "fields", "expected"),
    [
        (np.tile(X, 2), {"offset": np.tile(X, 2)}, TWICE),
        (np.tile(X[::-1], 2), {"offset": np.tile(X[::-1], 2)}, TWICE),
        (np.tile(SPLIT, 2), {"offset": np.tile(SPLIT, 2)}, TWICE),
        (np.tile(SPLIT, 2), {"offset": np.abs(np.tile(SPLIT, 2))}, TWICE),
        (
            lines("raster"),
            {"offset": np.rint(np.abs(lines("raster")))},
            np.arange(96).reshape(4, 24),
        ),
        (np.tile(X, 2), {"tracf": np.tile(N + 1, 2)}, TWICE),
        (SPLIT, {"offset": SPLIT, "tracf": N % 24 + 1}, [N]),
        (SPLIT, {"offset": np.abs(SPLIT) + 100}, [N]),
    ],
    ids=[
        "streamers",
        "far first",
        "split",
        "unsigned",
        "lines",
        "channels",
        "two recorders",
        "gap",
    ],
)
def test_spreads_are_told_apart_without_coordinates(truth, fields, expected):
    assert rows(tiles(truth, **fields)) == in_order(*expected)


def test_a_named_key_rules_and_the_repeat_command_knows():
    twice = np.tile(X, 2)
    assert rows(tiles(twice, Reading(gather_key="fldr"), offset=twice)) == [list(range(96))]
    found = report("fxdecon", "in.sgy", "out.sgy")
    assert (found["gathers"], found["spreads"], found["spreads_sharing_a_gather"]) == (1, 2, 2)
    first = Path("out.sgy").read_bytes()
    run(*shlex.split(found["command"])[1:])
    assert Path("out.sgy").read_bytes() == first


@pytest.mark.parametrize("at", [0, 1, 19, 30, 47])
@pytest.mark.parametrize("wild", [0, 99999, -70000])
@pytest.mark.parametrize(
    "offsets", [X + 600, SPLIT, np.abs(SPLIT)], ids=["end-on", "split", "unsigned"]
)
def test_one_wild_offset_neither_splits_nor_moves_a_trace(offsets, wild, at):
    (gather,) = tiles(offsets, offset=np.where(at == N, wild, offsets))
    assert rows([gather]) == in_order(N)
    assert np.allclose(np.abs(gather.offsets), np.abs(offsets), atol=20)


@pytest.mark.parametrize(
    ("fields", "count"),
    [({"offset": 900 * (N == 20)}, 1), ({"offset": 100 + N // 24 * 100 + 900 * (N == 9)}, 2)],
)
def test_one_wild_offset_among_equal_ones_starts_no_gather(fields, count):
    sgy.write("in.sgy", noise(48, 8), **fields)
    assert json.loads(run("info", "in.sgy", "--json").stdout)["gathers"] == count


def test_offsets_that_the_samples_contradict_are_not_followed_unless_asked():
    junk = {"offset": X[SHUFFLE]}
    assert rows(tiles(X, cdp=N + 1, **junk)) == rows(tiles(X, **junk)) == in_order(N)
    assert "--trace-order" in report("fxdecon", "in.sgy", "out.sgy")["warnings"][0]
    assert rows(tiles(X, Reading(trace_order="offset"), **junk)) == in_order(np.argsort(SHUFFLE))
    assert rows(tiles(X[SHUFFLE], Reading(trace_order="file"), **junk)) == in_order(N)


def test_a_3d_cmp_gather_is_ordered_by_distance():
    half = X[SHUFFLE] / 2 * np.exp(1j * 9 * noise(48))
    ends = {
        "sx": 9000 - half.real,
        "sy": 9000 - half.imag,
        "gx": 9000 + half.real,
        "gy": 9000 + half.imag,
    }
    gathers = tiles(X[SHUFFLE], fldr=N, cdp=7, offset=X[SHUFFLE] * np.sign(half.real), **ends)
    assert rows(gathers) == in_order(np.argsort(SHUFFLE))


@pytest.mark.parametrize("coordinates", [True, False])
@pytest.mark.parametrize("step", [0.5, 0.1])
def test_spacing_that_the_offsets_have_rounded(step, coordinates):
    exact = step * (N - 10)
    fields = (
        {"scalco": -100, "sx": 10000, "gx": np.rint(10000 + 100 * exact)} if coordinates else {}
    )
    gathers = tiles(X, offset=np.floor(exact + 0.5), **fields)
    assert len(gathers) == 1 and np.allclose(np.diff(gathers[0].positions), step, rtol=0.05)
    if coordinates or step == 0.5:
        assert np.allclose(np.diff(gathers[0].positions), step, rtol=0.01)


@pytest.mark.parametrize("codes", [[11, 12, 14], [1, 1, 1]])
def test_interleaved_components_are_each_filtered_as_if_alone(codes):
    parts = [
        noisy(shot(X)),
        30 * noisy(shot(0.5 * X))[:, ::-1],
        noise(48, 200, seed=3).astype("f4"),
    ]
    trid = np.tile(codes, 48)
    parts[1][10], trid[31] = 0, 2
    data = np.stack(parts, 1).reshape(-1, 200)
    output = filtered(data, offset=np.repeat(X, 3), trid=trid)
    for first, part in enumerate(parts):
        assert np.array_equal(output[first::3], filtered(part, offset=X))


@pytest.mark.parametrize("code", [-1, 18, 19, 20, 21])
def test_vibrator_traces_pass_through(code):
    data = np.vstack([1e3 * noise(2, 200), noisy(shot(X))]).astype("f4")
    output = filtered(data, offset=np.r_[0, 0, X], trid=np.r_[code, code, [1] * 48])
    assert np.array_equal(output, np.vstack([data[:2], filtered(data[2:], offset=X)]))


@pytest.mark.parametrize("command", ["surelet", "rtfpf", "fxdecon"])
@pytest.mark.parametrize("unit", [4, 1], ids=["whole samples", "fractions"])
def test_a_delay_that_steps_costs_little(command, unit):
    delays = np.repeat([0, 9, 2, 11, 5, 14], 8) * 4 // unit * unit + (unit == 1) * (N // 8)
    stepped, level = shot(X, delays / 1e3), shot(X, 0.028)
    found = snr(stepped, filtered(noisy(stepped), command=command, offset=X, delrt=delays))
    assert found > snr(level, filtered(noisy(level), command=command, offset=X)) - 0.9


def test_delays_that_share_no_times_are_filtered_apart():
    assert rows(tiles(X, offset=X, delrt=N // 24 * 30000)) == in_order(N[:24], N[24:])


@pytest.mark.parametrize("function", [seisproc.surelet, seisproc.rtfpf, seisproc.fxdecon])
def test_irregular_offsets_cost_little(function):
    uneven = np.sort(np.random.default_rng(3).uniform(20, 960, 48))
    ours, ignored, even = (
        snr(shot(x), function(noisy(shot(x)), DT, offsets=given))
        for x, given in ((uneven, uneven), (uneven, None), (X, X))
    )
    assert ours > max(even - 1.2, ignored + 2)


def test_a_large_gather_is_arranged_a_window_at_a_time_and_workers_agree(monkeypatch):
    offsets = np.repeat(np.tile(np.arange(1, 71) * 10, 5), 2)
    data, fields = noisy(shot(offsets)), {"offset": offsets, "trid": np.tile([11, 12], 350)}
    monkeypatch.setattr("seisproc.engine.tiles._MOST_TRACES", 32)
    whole = filtered(data, **fields)
    monkeypatch.setattr("seisproc.engine.tiles._WINDOW_TRACES", 143)
    monkeypatch.setattr("seisproc.engine.plan._BATCH_TILES", 3)
    assert np.array_equal(filtered(data, "-j", 2, **fields), whole)


class Doubler(Method):
    overlap, tile_samples = 2, 8 * 16

    def apply(self, gather):
        assert np.ptp(gather.delays) == 0
        return Result({OUTPUT: 2 * gather.data})


def column(values):
    return st.one_of(
        st.sampled_from(values), st.lists(st.sampled_from(values), min_size=30, max_size=30)
    )


@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.fixed_dictionaries(
        {
            "offset": st.one_of(column([0, 10, -10, 500, 2**31 - 1]), st.permutations(range(30))),
            "trid": column([1, 1, 2, 6, 11, 12]),
            "gx": st.one_of(column([0, 5, 900]), st.just(list(range(30)))),
            "sx": column([0, 40]),
            "delrt": column([0, 4, 40, 30000]),
            "fldr": column([1, 1, 1, 2]),
            "tracf": column([1, 2]),
        }
    )
)
def test_whatever_the_headers_every_trace_comes_back_at_its_place(fields):
    data = noise(30, 16).astype("f4")
    source = Source(sgy.write("in.sgy", data, DT, **fields), Reading())
    stage = Stage(Doubler(FxOptions(), Context(16, DT)), source.rules(Reading()))
    pieces = list(run_stage(stage, source.traces(), Workers(1)))
    info = np.concatenate([piece.traces.info for piece in pieces])
    gains = np.where(info["dead"] | info["auxiliary"], 1, 2)[:, None]
    assert info["number"].tolist() == list(range(1, 31))
    found = np.vstack([piece.sections[OUTPUT] for piece in pieces])
    assert np.allclose(found, gains * data, rtol=1e-6, atol=0)


@pytest.mark.parametrize("blank", [[24, 25], [5, 6, 7, 30, 31], [0, 1], [45, 46, 47]])
@pytest.mark.parametrize("header", ["offset", "gx"])
@pytest.mark.parametrize("offsets", [X + 600, SPLIT], ids=["end-on", "split"])
def test_neighbours_with_blank_headers_keep_their_place(offsets, header, blank):
    fields = {"offset": offsets} | ({"sx": 9000, "gx": 9000 + offsets} if header == "gx" else {})
    (gather,) = tiles(offsets, **fields | {header: np.where(np.isin(N, blank), 0, fields[header])})
    assert rows([gather]) == in_order(N) and np.allclose(gather.offsets, offsets, atol=20)


def test_a_blank_trace_with_a_blank_header_does_not_cut_its_shot():
    alive = np.arange(96) != 20
    fields = {"fldr": np.repeat([1, 2], 48), "tracf": np.tile(N + 1, 2), "offset": np.tile(X, 2)}
    sgy.write("in.sgy", noise(96, 8) * alive[:, None], **{k: v * alive for k, v in fields.items()})
    assert json.loads(run("info", "in.sgy", "--json").stdout)["gathers"] == 2


JITTERED = np.rint(X + 5 * noise(48))
OBLIQUE = (N + 10) * np.exp(0.6j)
MISLEADING = {
    "jittered offsets": {"offset": JITTERED},
    "one fix for four pings": {"fldr": N + 1, "sx": 900 + N // 4 * 9, "gx": 900 + N // 4 * 9},
    "the boat's position alone": {"fldr": N + 1, "sx": JITTERED, "sy": JITTERED[::-1]},
    "rounded coordinates": {
        "offset": N + 10,
        "sx": 900,
        "gx": np.rint(900 + OBLIQUE.real),
        "gy": np.rint(OBLIQUE.imag),
    },
    "applied statics": {"offset": X, "delrt": np.rint(9 * noise(48))},
}


@pytest.mark.parametrize("name", MISLEADING)
def test_headers_that_the_samples_belie_change_nothing(name):
    data = noisy(shot(X))
    assert np.array_equal(filtered(data, **MISLEADING[name]), filtered(data, offset=X))
    sgy.write("in.sgy", data, DT, **MISLEADING[name])
    warnings = " ".join(report("fxdecon", "in.sgy", "out.sgy")["warnings"])
    assert ("delays" in warnings) == (name == "applied statics") and "offsets" not in warnings


def test_codes_that_are_mixed_along_one_line_are_no_components():
    index = np.arange(200)
    gathers = tiles(5.0 * index, cdp=index + 1, trid=np.where(noise(200) > 0.3, 11, 1))
    assert rows(gathers) == in_order(index)


def test_real_delays_that_change_at_every_trace_are_followed():
    delays = np.rint(9 * noise(48))
    (gather,) = tiles(X, offset=X, delrt=delays, data=noisy(shot(X, delays / 1e3)))
    assert gather.data.shape[1] == 200 + round(np.ptp(delays) / 4)
