"""What each flag means. A flag marks something that the engineer should look at."""

EVERYWHERE = {
    "large_offset": "The curve starts far from the origin and was moved there. Check the columns.",
    "no_yield": "The pushover never leaves its elastic branch. Push it further.",
    "poor_fit": "The backbone strays from the curve by over 15% of the peak force. Plot the fit.",
    "implausible_strength": "The yield strength is under 0.005 g or over 5 g. Check the units.",
    "period_mismatch": "The masses and the pushover's slope give a period over 30% off the one "
    "given. Check the units and the mode.",
    "few_records": "There are fewer than 7 records: too few for a median and its dispersion.",
    "clamped_period": "The period is outside 0.1 to 4 s, and the relations took the nearer limit.",
    "clamped_a_h": "The hardening slope is above 0.9, and the relations took 0.9.",
    "extrapolated_mu_c": "The ductility at the peak is above 9, beyond the relations' data.",
    "relations_repaired": "The regression doubled back or crossed, and was repaired.",
}
"""Flags that weaken every figure of a realization."""

PAST_THE_PEAK = {
    "diverged_end": "The last steps ran away or are not numbers, and were left out.",
    "snap_back": "The displacement turns back. That part was replaced by a vertical drop.",
    "no_descent": "The pushover ends before it loses strength, so collapse is put at its last "
    "point and is probably too low. Push it further.",
    "ends_early": "The pushover ends above half of its peak force, so collapse rests on a descent "
    "that was not seen. Push it further.",
    "no_plateau": "A quadrilinear was asked for, but the curve has no residual plateau.",
    "clamped_a_c": "The softening slope is outside -4 to -0.02, and the relations took the nearer "
    "limit. Clamping shrinks beta_U.",
    "clamped_r": "The plateau is above 0.95 of the yield force, and the relations took 0.95.",
}
"""Flags that weaken only figures beyond the peak force."""

AT_A_LIMIT = {
    "beyond_pushover": "A drift limit lies past the pushover's last point, on the extended fit.",
    "relations_on_plateau": "A drift limit falls on the residual plateau, where the relations "
    "hardly respond to the backbone: beta_U may be under half of its true value. Use --engine "
    "database or direct.",
}
"""Flags that a particular limit state raises."""

MEANINGS = EVERYWHERE | PAST_THE_PEAK | AT_A_LIMIT
