import threading

from napari_percopick.gui.state import advice


def test_a_wrong_size_and_an_empty_result_are_explained(user, monkeypatch):
    user.open("mics/a.mrc")
    user.set("diameter", 68)
    result = user.state.picker.result
    assert f"look about {result.apparent_diameter:.0f} px" in user.widget.status.advice.text()
    assert user.widget.tune.controls["phi0"].input.value == result.plan.phi0
    threads, real = [], advice.advice_on
    monkeypatch.setattr(
        advice, "advice_on", lambda r: threads.append(threading.current_thread()) or real(r)
    )
    user.set("min_cluster_size", 10**5)
    assert "No cluster reaches the minimum size" in user.widget.status.advice.text()
    assert threads
    assert threading.main_thread() not in threads
