"""What came of one trial."""

from typing import NamedTuple


class Outcome(NamedTuple):
    """A row of the CSV; docs/trials.md says what each column means."""

    success: bool
    state: str
    miss: float
    time: float
    path_ratio: float
    touched: bool
    error_x: float
    error_y: float
    sigma: float
    in_ellipse: bool
    early_error: float
    late_error: float
    home_in_ellipse: bool
    trail_ratio: float
    heading_error: float
    charge: float
    bumps: int
    fell: bool
