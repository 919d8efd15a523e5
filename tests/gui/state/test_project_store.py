from pathlib import Path


def test_a_damaged_project_is_left_alone_and_the_work_goes_elsewhere(user, answers):
    Path("mics/percopick.json").write_text("{ oops")
    user.open()
    user.picks.add((7, 9))
    user.settle()
    assert "damaged" in user.widget.status.error.text()
    answers.path = "rescued.json"
    user.click(user.widget.save.buttons["Save project as…"])
    assert user.widget.status.error.text() == ""
    assert Path("mics/percopick.json").read_text() == "{ oops"
    assert "[[9.0, 7.0]]" in Path("rescued.json").read_text()
