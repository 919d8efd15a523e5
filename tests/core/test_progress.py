from threading import Event, Thread

import pytest

from napari_percopick import Settings, classify, simulate
from napari_percopick.core.progress import Cancelled, listening, step


def test_classifying_tells_its_steps_and_stops_at_the_next_after_a_cancel():
    images = [simulate((200, 260), count=12, diameter=24, seed=seed).image for seed in (0, 1)]
    told, cancel = [], Event()

    def on_step(text):
        told.append(text)
        if "round" in text:
            cancel.set()

    with pytest.raises(Cancelled), listening(on_step, cancel):
        classify(images, Settings(diameter="24px"))
    assert told[:2] == ["reading micrograph 1 of 2", "reading micrograph 2 of 2"]
    assert ["round" in text for text in told].index(True) == len(told) - 1


def test_a_listener_hears_only_its_own_thread_and_block():
    told = []
    with listening(told.append, Event()):
        other = Thread(target=step, args=["elsewhere"])
        other.start()
        other.join()
        step("here")
    step("later")
    assert told == ["here"]
