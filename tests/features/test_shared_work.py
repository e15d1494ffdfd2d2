import numpy as np

from taef.features.shared_work import SharedWork


def test_work_is_shared_by_equal_numbers_and_the_very_same_arrays():
    once, y = SharedWork(), np.arange(3.0)
    squares = once(np.power, y, 2)
    assert once(np.power, y, 2.0) is squares
    assert once(np.power, y, 3).tolist() == [0, 1, 8]
    assert once(np.multiply, y, 2).tolist() == [0, 2, 4]


def test_a_new_array_never_gets_the_answer_of_one_that_is_gone():
    once = SharedWork()
    assert [once(np.sum, np.full(2, value)) for value in range(50)] == list(range(0, 100, 2))
