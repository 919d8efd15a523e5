from pathlib import Path


def test_picks_from_a_file_are_adopted(user, answers):
    user.open()
    Path("theirs.csv").write_text("x,y\n30,10\n500,390\n")
    answers.path = "theirs.csv"
    user.click(user.widget.curate.load)
    user.click(user.widget.curate.adopt)
    assert user.state.view.edits.added == ((10, 30), (390, 500))
