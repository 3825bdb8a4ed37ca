"""Normal moveout and statics, estimated once for a line from its CMP gathers.

The model is the classical one. A reflection at zero-offset time τ arrives at offset x at

    t = √(τ² + x² p²(τ, CMP)) + s(source) + r(receiver),

where p is the reciprocal of the stacking velocity, and s and r are surface-consistent statics
(Taner and Koehler, 1969; Taner, Koehler and Alhilali, 1974). Both are chosen to maximise the power
of the stack: `velocities` picks a path through the semblance, and `residuals` shifts one station at
a time. `estimate` alternates the two. `constants` holds every fitted number.
"""
