"""`python -m benchmarks` can call every part that it lists."""

import importlib
import inspect

import pytest

from benchmarks.__main__ import PARTS


@pytest.mark.parametrize("part", PARTS)
def test_a_part_takes_a_scratch_folder(part):
    main = importlib.import_module(f"benchmarks.{part.replace('-', '_')}").main
    assert next(iter(inspect.signature(main).parameters), None) == "scratch"
