"""How large the clusters of pure noise grow."""


def false_alarm_size(
    pixels: int,
    black_fraction: float,
    *,
    alpha: float = 0.05,
    lattice: str = "triangular",
    smoothed: bool = False,
) -> int | None:
    return None
