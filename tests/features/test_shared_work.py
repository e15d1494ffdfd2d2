import gc
import pickle
import weakref

import numpy as np

from taef.features.shared_work import SharedWork


def test_work_is_shared_by_equal_numbers_and_the_very_same_arrays():
    work, y = SharedWork(), np.arange(3.0)
    once = work.once
    squares = once(np.power, y, 2)
    assert once(np.power, y, 2) is squares
    assert once(np.power, work.alike(y), 2) is once(np.power, work.alike(y.copy()), 2)
    assert once(np.power, y, 3).tolist() == [0, 1, 8]
    assert once(np.multiply, y, 2).tolist() == [0, 2, 4]


def test_a_new_array_never_gets_the_answer_of_one_that_is_gone():
    work = SharedWork()
    assert [work.once(np.sum, np.full(2, value)) for value in range(50)] == list(range(0, 100, 2))


def test_answers_are_freed_at_once_with_the_work_though_they_refer_to_it():
    gc.disable()
    try:
        work = SharedWork()
        once = work.once
        answer = weakref.ref(once(lambda held: np.zeros(1), once))
        assert answer() is not None
        del work
        assert answer() is None
    finally:
        gc.enable()
    assert once(abs, -1) == 1


def test_it_can_be_sent_to_another_process():
    work = SharedWork()
    work.once(abs, -1)
    copy, once = pickle.loads(pickle.dumps((work, work.once)))
    assert copy.once(abs, -2) == once(abs, -2) == 2
