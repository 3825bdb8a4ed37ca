from importlib import import_module
from pkgutil import resolve_name

import pytest

from benchmarks.ablation.__main__ import NAMES


@pytest.mark.parametrize("name", NAMES)
def test_every_stage_patches_something_that_the_package_has(name):
    stages = import_module(f"benchmarks.ablation.{name}").STAGES
    targets = [target for stage in stages for target in stage.patches]
    assert targets
    for target in targets:
        resolve_name(target)  # which raises if it is gone
