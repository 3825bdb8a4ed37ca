import pytest

from seisproc.engine.sample import sampled_runs


@pytest.mark.parametrize(("channels", "shots"), [(24, 900), (240, 100), (480, 9), (480, 60)])
def test_a_large_file_is_sampled_in_whole_gathers_from_end_to_end(channels, shots):
    total = channels * shots
    runs = sampled_runs(total, 3000, None, gather_at=lambda row: row // channels)
    rows = [row for run in runs for row in run]
    assert rows == sorted(set(rows))
    assert (rows[0], rows[-1]) == (0, total - 1)
    assert all(run.start % channels == run.stop % channels == 0 for run in runs)
    assert 3e6 < 3000 * len(rows) < 9e6


def test_a_huge_gather_is_sampled_in_parts():
    runs = sampled_runs(10**6, 3000, None, gather_at=lambda row: row // 20_000)
    assert runs == sampled_runs(10**6, 3000, None)
