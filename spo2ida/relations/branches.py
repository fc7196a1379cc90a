"""The branches of an SPO2IDA curve, in x = ln μ and y = ln R (docs/method.md gives the steps)."""

import math

import numpy as np

from fitting.backbone import Array
from sdof_db.compilation import compiled

_LEAST_SLOPE = 0.05
# A repair is flagged where it moves R by more than this share.
_NOTICEABLE = 0.01
# With r near 1 the plateau's terms in 1/ln Req run away; R is held to this multiple of μ.
_LN_CEILING = math.log(4)


@compiled()
def _hardening(x: float, b0: float, b1: float) -> float:
    """Solve x = b0·y + b1·y²; past the parabola's vertex, carry on along y = 2x/b0."""
    return 2 * x / (b0 + math.sqrt(max(b0 * b0 + 4 * b1 * x, 0.0)))


@compiled()
def _first_passage(x: float, x0: float, x1: float, x2: float) -> float:
    """Return the lowest t at which the quadratic Bézier through x0, x1, x2 reaches x."""
    b = x1 - x0
    root = b + math.sqrt(max(b * b + (x0 - 2 * x1 + x2) * (x - x0), 0.0))
    return min((x - x0) / root, 1.0) if root > 0 else 0.0


@compiled()
def _bezier(t: float, p0: float, p1: float, p2: float) -> float:
    return (1 - t) ** 2 * p0 + 2 * t * (1 - t) * p1 + t * t * p2


@compiled()
def _plateau_corner(xr: float, yr: float, rise: float, c0: float, c1: float) -> tuple[float, float]:
    """Return where the tangent dy/dx = `rise` at (xr, yr) meets the line x = c0 + c1·y."""
    gap = c0 + c1 * yr - xr
    closing = 1 - c1 * rise
    if gap * closing <= 0:  # they meet behind the point, so turn the tangent towards the line
        rise = 1 / (c1 + math.copysign(0.05, gap))
        closing = 1 - c1 * rise
    return xr + gap / closing, yr + rise * gap / closing


@compiled()
def strength_ratios(
    ductility: Array,
    corners: Array,
    b0s: Array,
    b1s: Array,
    gains: Array,
    c0s: Array,
    c1s: Array,
    pinching: float,
) -> tuple[Array, np.ndarray]:
    """Return R as [backbone, ductility, fractile], and which backbones needed a repair.

    `corners` holds μc, μr and μend. `gains` is what softening adds to R at the peak; it, `b0s`
    and `b1s` are indexed [backbone, fractile, hysteresis model].
    """
    ratios = np.empty((ductility.shape[0], ductility.shape[1], 3))
    repaired = np.zeros(ductility.shape[0], np.bool_)
    xs = np.empty(ductility.shape[1])
    for i in range(ductility.shape[0]):
        xc, xr, xe = math.log(corners[i, 0]), math.log(corners[i, 1]), math.log(corners[i, 2])
        for j in range(xs.size):
            xs[j] = math.log(max(ductility[i, j], 1.0))
        for f in range(3):
            b0 = pinching * b0s[i, f, 0] + (1 - pinching) * b0s[i, f, 1]
            b1 = pinching * b1s[i, f, 0] + (1 - pinching) * b1s[i, f, 1]
            yc = _hardening(xc, b0, b1)
            slope = max(b0 + 2 * b1 * yc, _LEAST_SLOPE) if xc > 0 else 1.0
            flatline = math.exp(yc) + pinching * gains[i, f, 0] + (1 - pinching) * gains[i, f, 1]
            ye = math.log(max(flatline, math.exp(yc)))
            x1 = xc + slope * (ye - yc)

            t = _first_passage(xr, xc, x1, xe)
            yr = _bezier(t, yc, ye, ye)
            run = (1 - t) * (x1 - xc) + t * (xe - x1)
            c0, c1 = c0s[i, f], max(c1s[i, f], 2 * _LEAST_SLOPE)
            xi, yi = _plateau_corner(xr, yr, (1 - t) * (ye - yc) / max(run, 1e-12), c0, c1)
            y2 = (2 * xi - c0) / c1

            for j in range(xs.size):
                x = xs[j]
                if x <= xc:
                    y = _hardening(x, b0, b1)
                elif x <= xr + 1e-9 or xr >= xe:
                    y = _bezier(_first_passage(x, xc, x1, xe), yc, ye, ye)
                elif x < 2 * xi:
                    y = _bezier(_first_passage(x, xr, xi, 2 * xi), yr, yi, y2)
                else:
                    y = (x - c0) / c1
                ratios[i, j, f] = math.exp(min(y, x + _LN_CEILING)) if x > 0 else ductility[i, j]
                repaired[i] |= (
                    y > x + _LN_CEILING
                    or b0 * b0 + 4 * b1 * min(x, xc) < 0
                    or (x > xc and flatline < math.exp(yc) * (1 - _NOTICEABLE))
                    or (x > xc and x1 > xe)
                    or (x > xr and c1 != c1s[i, f])
                )
        for j in range(xs.size):
            low, middle, high = ratios[i, j, 0], ratios[i, j, 1], ratios[i, j, 2]
            ratios[i, j, 0], ratios[i, j, 2] = min(low, middle), max(high, middle)
            repaired[i] |= max(low / middle, middle / high) > 1 + _NOTICEABLE
    return ratios, repaired
