"""Hunt-and-fill: the intensities to run next, from those run so far. It knows of no solver."""

import numpy as np

from fitting.backbone import Array
from spo2ida.frames.model import COLLAPSED, FINISHED, UNCONVERGED

_HUNT = 1.55


def bracket(intensities: Array, failed: np.ndarray) -> tuple[float, float]:
    """Return the intensities on either side of the lowest failure: 0 or infinity for none.

    A structure may survive a higher intensity than one that it failed at. That does not count.
    """
    high = intensities[failed].min(initial=np.inf)
    return float(intensities[intensities < high].max(initial=0)), float(high)


def next_intensities(
    intensities: Array,
    outcomes: Array,
    guess: float,
    *,
    budget: int,
    tolerance: float,
    lanes: int = 1,
    ceiling: float = np.inf,
) -> Array:
    """Return up to `lanes` intensities to run, or none if the curve is done.

    `guess` is a rough collapse intensity. The `budget` counts calls of the solver.
    """
    if intensities.size >= budget * lanes:
        return np.empty(0)
    if not intensities.size:
        top = min(3.2 * guess, ceiling)
        if lanes == 1:
            return np.array([top / 32])
        sparse = np.linspace(0.025, 0.125, lanes // 5, endpoint=False)
        return top * np.append(sparse, np.geomspace(0.125, 1, lanes - sparse.size))

    low, high = bracket(intensities, outcomes != FINISHED)
    highest = intensities.max()
    # Hunting goes on past a run that did not converge, since it may not have been collapse.
    stuck = (outcomes[np.argsort(intensities)[-2:]] == UNCONVERGED).sum() == 2
    if not (outcomes == COLLAPSED).any() and not stuck and highest < ceiling * (1 - 1e-6):
        if lanes == 1:
            return np.array([min(max(_HUNT * highest, 0.6 * guess), ceiling)])
        return np.geomspace(highest, min(8 * highest, ceiling), lanes + 1)[1:]

    chosen = np.empty(0)
    if np.isfinite(high) and high > low * (1 + tolerance):
        chosen = np.geomspace(low or high / 16, high, (lanes + 1) // 2 + 2)[1:-1]
    elif intensities.size >= budget:
        return chosen
    while chosen.size < lanes and low:
        known = np.unique([0, *intensities[intensities <= low], *chosen[chosen < low]])
        widest = int(np.argmax(np.diff(known)))
        chosen = np.append(chosen, known[widest : widest + 2].mean())
    return chosen
