def test_a_window_of_one_pixel_gives_no_noise_figure(user):
    user.open()
    user.widget.tune.more.expand(animate=False)
    user.set("phi0", 1)
    assert user.widget.tune.folded.why.estimates.text().endswith("noise σ needs φ₀ > 1")
