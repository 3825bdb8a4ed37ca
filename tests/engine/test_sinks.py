"""The positional sink, in which workers write their own traces, is held to the ordered one."""

import shutil
from contextlib import nullcontext
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisproc.engine import passes, scratch
from seisproc.engine.feed import Feed
from seisproc.engine.plan import gather_units
from seisproc.engine.source import Source
from seisproc.engine.workers import Workers
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.parameters.reading import Reading
from seisproc.report.collectors.picker import Picker
from tests import large, sgy
from tests.helpers import listing, noise, refusal, report, run


@pytest.mark.parametrize("kind", large.KINDS)
def test_a_flow_gives_the_bytes_and_the_report_of_the_stream(kind, monkeypatch):
    large.write(kind)
    large.in_small_tiles(monkeypatch)
    with large.in_order():
        wanted, streamed = large.run_flow("streamed")
    large.as_if_large(monkeypatch)
    found, direct = large.run_flow("direct")
    assert (streamed["written_by_workers"], direct["written_by_workers"]) == (False, True)
    assert found == wanted
    assert large.findings(direct) == large.findings(streamed)
    assert not list(Path("direct/.seisproc").glob("*.unfinished"))


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        (
            "shots",
            ["fxdecon", "--select", "tracf=2:20", "--reference", "in.sgy", "--removed", "r.su"],
        ),
        ("cube", ["ewt-slices", "--freq", "30,60", "--out-endian", "little"]),
    ],
)
def test_a_command_gives_the_files_of_the_stream(kind, words, monkeypatch):
    large.write(kind)
    made = []
    for sink in large.in_order(), nullcontext():
        with sink:
            found = report(words[0], "in.sgy", "out.sgy", *words[1:])
        made.append(
            (large.findings(found), [Path(x).read_bytes() for x in found["outputs"]], listing())
        )
        large.as_if_large(monkeypatch)
    assert found["written_by_workers"]
    assert made[0] == made[1]


def in_floats(kind):
    """Since what is read back from an IBM output is rounded."""
    Path("as_made.sgy").write_bytes(large.KINDS[kind]())
    run("convert", "as_made.sgy", "in.sgy", "--out-format", "ieee")
    Path("flow.toml").write_text(large.QUICK_FLOW)


@pytest.mark.parametrize("kind", large.KINDS)
def test_the_picture_is_of_the_same_samples(kind, monkeypatch):
    scenes = []
    monkeypatch.setattr(
        "seisproc.report.pictures.choose.picture", lambda scene, *_: scenes.append(scene) or b""
    )
    in_floats(kind)
    with large.in_order():
        large.run_flow("streamed", "-j", 1, "--plot", "png")
    large.as_if_large(monkeypatch)
    large.run_flow("direct", "-j", 1, "--plot", "png")
    assert scenes[0].title == scenes[1].title
    np.testing.assert_equal(scenes[0].sections, scenes[1].sections)
    np.testing.assert_equal(*(scene.cuts and scene.cuts.slices for scene in scenes))


@pytest.mark.parametrize("kind", large.KINDS)
def test_the_page_shows_the_same_samples_and_charts(kind, monkeypatch):
    pages = []
    monkeypatch.setattr(
        "seisproc.report.pages.page.render_page", lambda _, data, **__: pages.append(data) or b""
    )
    in_floats(kind)
    with large.in_order():
        large.run_flow("streamed", "-j", 1, "--html")
    large.run_flow("kept", "-j", 1, "--html")
    large.as_if_large(monkeypatch)
    large.run_flow("run again", "-j", 1, "--html")
    assert pages[0]["views"]
    assert pages[0] == pages[1] == pages[2]


@pytest.mark.parametrize(("asked", "drawn"), [(6, 6), (99, 10)])
def test_only_the_gather_to_draw_is_read_again(asked, drawn, monkeypatch):
    heard, listen = set(), Picker.listen

    def noted(self, piece):
        heard.add(int(piece.traces.info["gather"][0]))
        listen(self, piece)

    monkeypatch.setattr(Picker, "listen", noted)
    monkeypatch.setattr("seisproc.report.pictures.choose.picture", lambda *_: b"")
    large.write("shots")
    large.as_if_large(monkeypatch)
    run("gain", "in.sgy", "o.sgy", "--agc", 40, "-j", 1, "--plot", "p.png", "--plot-gather", asked)
    assert heard == {drawn}


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.integers(1, 60), st.booleans()), min_size=2, max_size=12
    ),
    st.integers(1, 80),
    st.sampled_from(["fldr", "offset"]),
)
def test_parts_hold_the_gathers_of_the_whole_file(runs, traces, key):
    values, dead = (np.repeat([run[n] for run in runs], [run[1] for run in runs]) for n in (0, 2))
    sgy.write("in.su", np.ones((len(values), 4)), trid=1 + (dead & (values == 0)), **{key: values})
    source = Source("in.su", Reading(gather_key="auto" if key == "offset" else key))
    feed = Feed.of(source)

    def starts(stream):
        info = np.concatenate([traces.info for traces in stream])
        return info["number"][np.diff(info["gather"], prepend=0) > 0].tolist()

    parts = [unit.rows for unit in gather_units(feed, 0, traces)]
    assert all(len(a) >= traces and a.stop == b.start for a, b in pairwise(parts))
    assert [n for x in parts for n in starts(feed.traces(x.start, x.stop))] == starts(
        source.traces()
    )


def test_an_interval_that_changes_between_two_parts_is_seen(monkeypatch):
    shots = np.arange(300) // 50
    sgy.write(
        "in.sgy", noise(300, large.SAMPLES), fldr=shots + 1, micros=np.where(shots == 3, 4000, 2000)
    )
    large.as_if_large(monkeypatch)
    status, message = refusal("gain", "in.sgy", "o.sgy", "--agc", 40, "-j", 1)
    assert (status, listing()) == (1, ["in.sgy"])
    assert "from 2 to 4 ms at trace 151" in message


@pytest.mark.parametrize("kind", ["shots", "section"])
def test_a_full_disk_names_the_output_and_leaves_nothing(kind, monkeypatch):
    large.write(kind)
    large.as_if_large(monkeypatch)
    monkeypatch.setattr(scratch.os, "fdopen", lambda *_: Path("/dev/full").open("wb", 0))  # noqa: SIM115
    status, message = refusal("gain", "in.sgy", "o.sgy", "--agc", 40, "-j", 1)
    assert (status, message) == (1, "o.sgy cannot be written: no space left on device.")
    assert listing() == ["flow.toml", "in.sgy"]


@pytest.mark.parametrize("obstacle", ["workers", "room"])
def test_it_is_streamed_where_workers_cannot_write_or_the_disk_has_no_room(obstacle, monkeypatch):
    large.write("section")
    Path("flow.toml").write_text(large.QUICK_FLOW)
    large.as_if_large(monkeypatch)
    wanted, _ = large.run_flow("direct")
    if obstacle == "workers":
        monkeypatch.setattr(Workers, "can_write", lambda *_: False)
    else:
        usage = shutil.disk_usage(".")._replace(free=3 * Path("in.sgy").stat().st_size // 2)
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    found, streamed = large.run_flow("streamed")
    assert found == wanted
    assert not streamed["written_by_workers"]


def test_a_unit_whose_worker_cannot_write_is_run_here(monkeypatch):
    class Late(Workers):
        def map(self, *arguments):
            results = list(super().map(*arguments))
            Path("shared").touch()
            return results

    def write(byte):
        with scratch.opened(Path("shared"), "out.sgy") as file:
            return file.write(bytes([byte]))

    monkeypatch.setattr(passes, "run_unit", write)
    assert list(passes.written_by(Late(1), [7], int)) == [(7, 1)]
    assert Path("shared").read_bytes() == b"\7"


def test_sketches_of_parts_merge_to_the_quantiles_of_all():
    values = np.concatenate([noise(30_000), 5 + noise(10_000)])
    whole = QuantileSketch()
    for part in values[:30_000], values[30_000:32_000], values[32_000:]:
        sketch = QuantileSketch()
        sketch.merge(QuantileSketch.of(part))
        whole.merge(sketch)
    for percent in 25, 50, 90:
        assert whole.percentile(percent) == pytest.approx(np.percentile(values, percent), abs=0.1)


@pytest.mark.parametrize("sink", [nullcontext, large.in_order])
def test_a_step_does_not_inherit_the_delays_that_the_last_one_ignored(sink):
    delays = np.random.default_rng(0).choice([0, 20, 60], 120)
    data = 2 * noise(1, 200, seed=1) + noise(120, 200)
    sgy.write("in.sgy", data, cdp=np.arange(120) + 1, delrt=delays)
    assert "were ignored" in run("fxdecon", "in.sgy", "fx.sgy", "-j", 1).output
    run("gain", "fx.sgy", "wanted.sgy", "--t-power", 2, "-j", 1)
    Path("flow.toml").write_text(
        '[[step]]\ncommand = "fxdecon"\n[[step]]\ncommand = "gain"\nt-power = 2'
    )
    with sink():
        run("run", "flow.toml", "in.sgy", "--out-dir", "done", "-j", 1)
    assert Path("done/in.sgy").read_bytes() == Path("wanted.sgy").read_bytes()


def test_a_salvaged_file_is_shared_out_too(monkeypatch):
    content = sgy.build(noise(300, 48), fldr=np.arange(300) // 20 + 1)
    Path("in.sgy").write_bytes(content[:50_000] + content[50_100:])
    words = "--salvage", "--agc", 40, "--select", "trace=30:"
    with large.in_order():
        report("gain", "in.sgy", "streamed.sgy", *words)
    large.as_if_large(monkeypatch)
    assert report("gain", "in.sgy", "direct.sgy", *words)["written_by_workers"]
    assert Path("direct.sgy").read_bytes() == Path("streamed.sgy").read_bytes()


def test_the_root_folder_is_no_output():
    large.write("shots")
    assert "is a folder" in refusal("gain", "in.sgy", "/", "--agc", 40)[1]
