"""Elastic response spectra, by the exact recurrence of Nigam and Jennings (1969)."""

import math

import numpy as np

from fitting.backbone import Array
from sdof_db.compilation import compiled

# A peak between two samples is missed by at most 1 - cos(pi / 64), or 0.12%.
_SAMPLES_PER_PERIOD = 64
_MAX_SUBSTEPS = 32


@compiled(fastmath=True)
def pseudo_acceleration(acceleration: Array, dt: float, periods: Array, damping: float) -> Array:
    """Return ω²·max|u| at each of `periods`, in the unit of `acceleration`.

    The record is linear between samples, and the oscillator rings on for a period after it.
    """
    spectrum = np.empty(periods.size)
    for k in range(periods.size):
        substeps = min(math.ceil(_SAMPLES_PER_PERIOD * dt / periods[k]), _MAX_SUBSTEPS)
        # Time is in radians of the free vibration, so that the state is ω²u and ωv.
        h = 2 * math.pi * dt / (substeps * periods[k])
        root = math.sqrt(1 - damping**2)
        decay = math.exp(-damping * h)
        sine, cosine = decay * math.sin(root * h) / root, decay * math.cos(root * h)
        uu, vv = cosine + damping * sine, cosine - damping * sine
        u_ramp = 1 - (sine + 2 * damping * (1 - uu)) / h
        v_ramp = (1 - uu) / h

        u = v = peak = 0.0
        last = acceleration.size - 1
        for i in range(last + math.ceil(periods[k] / dt)):
            load = acceleration[i] if i < last else 0.0
            rise = (acceleration[i + 1] - load) / substeps if i < last else 0.0
            for _ in range(substeps):
                u_forced, v_forced = (1 - uu) * load + u_ramp * rise, sine * load + v_ramp * rise
                u, v = uu * u + (sine * v + u_forced), vv * v + (v_forced - sine * u)
                peak = max(peak, abs(u))
                load += rise
        spectrum[k] = peak
    return spectrum
