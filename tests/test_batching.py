from hypothesis import given
from hypothesis import strategies as st

from seisproc.batching import map_batches


@given(st.lists(st.integers(0, 20)))
def test_each_key_gets_one_call_and_the_order_is_kept(items):
    calls = []

    def squares(batch):
        calls.append({item % 3 for item in batch})
        return [item**2 for item in batch]

    assert map_batches(squares, items, lambda item: item % 3) == [item**2 for item in items]
    assert sorted(map(list, calls)) == [[key] for key in sorted({item % 3 for item in items})]
