import signal
import time

import pytest

import bifurc
from bifurc.interrupts import careful


@pytest.fixture(autouse=True)
def keyboard():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_ctrl_c_in_code_that_would_drop_it_arrives_afterwards():
    finished = []

    class Resource:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)
            finished.append(True)

    with careful(), pytest.raises(KeyboardInterrupt):
        Resource()
        for _ in range(1000):
            time.sleep(0.01)
    assert finished


def test_an_analysis_is_stopped_by_a_ctrl_c_that_came_in_one_of_llvms_callbacks():
    def progress(sentence):
        exec("raise_signal(SIGINT)", {**vars(signal), "__name__": "llvmlite.binding.executionengine"})
        returned.append(sentence)
        for _ in range(1000):
            time.sleep(0.01)

    returned = []
    with pytest.raises(bifurc.Interrupted):
        bifurc.diagram(bifurc.load("hopf"), "mu", progress=progress)
    assert len(returned) == 1


def test_an_impatient_second_ctrl_c_does_not_stop_the_saving():
    presses = 0
    with careful():
        for _ in range(2):
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                presses += 1
    assert presses == 1
