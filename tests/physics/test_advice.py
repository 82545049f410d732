"""Advice is a string with a code, and a refusal is a ValueError that carries one."""

import copy
import json
import pickle

import pytest

import physics
from physics.advice import Advice, RefusalError


class Question(RefusalError):
    def __init__(self, choices):
        super().__init__("question", ["unit"], "Choose a `unit`.")
        self.choices = choices


def test_only_the_marks_of_its_own_settings_are_reworded():
    advice = Advice("loss", ["number"], "Lower `number` for less number loss in `my file`.")
    assert advice == "Lower number for less number loss in `my file`."
    assert json.loads(json.dumps(advice)) == advice.text
    assert advice.within("A: ").worded(str.upper) == (
        "A: Lower NUMBER for less number loss in `my file`."
    )


@pytest.mark.parametrize("again", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_refusal_crosses_to_another_process_whole(again):
    error = again(Question(["Hz", "kHz"]))
    assert (type(error), str(error), error.choices) == (Question, "Choose a unit.", ["Hz", "kHz"])
    assert (error.code, error.advice.worded(str.upper)) == ("question", "Choose a UNIT.")


def test_a_bad_argument_is_refused_by_name():
    with pytest.raises(ValueError, match=r"^temperature must be at least 0, got -1$") as refused:
        physics.Gas(0.05, 0.2, -1)
    assert (refused.value.code, refused.value.advice.settings) == ("below_limit", ("temperature",))
