"""Spare cores share the work, and change no result."""

import threading

import numpy as np
import pytest
from clips import film

from glimps_video import train
from glimps_video.threads import cores_to_use, mapped

pytestmark = pytest.mark.quick


def test_spare_cores_work_at_the_same_time_and_keep_the_order():
    both = threading.Barrier(2, timeout=10)

    def doubled(number):
        both.wait()
        return 2 * number

    with cores_to_use(2):
        assert list(mapped(doubled, range(6))) == [0, 2, 4, 6, 8, 10]


def test_the_library_starts_no_thread_for_it():
    assert set(mapped(lambda _: threading.current_thread(), range(6))) == {threading.current_thread()}


def test_a_failure_reaches_the_caller_and_leaves_no_thread():
    before = set(threading.enumerate())
    with cores_to_use(2), pytest.raises(ZeroDivisionError):
        list(mapped(lambda number: 1 / number, [2, 1, 0, 1]))
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("seed", range(2))
def test_a_model_is_the_same_on_any_number_of_cores(tmp_path, seed):
    frames = film(40, seed=seed)[0]
    for cores in (1, 3):
        with cores_to_use(cores):
            train(frames, scale=0.5).save(tmp_path / f"{cores}.npz")
    with np.load(tmp_path / "1.npz") as alone, np.load(tmp_path / "3.npz") as shared:
        assert "detail_0" in alone and list(alone) == list(shared)
        assert all(np.array_equal(alone[name], shared[name]) for name in alone)
