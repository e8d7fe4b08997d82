"""What bindings.pxd does, for the parts that only a driven march has."""

from buffers cimport values
from physics.gas.heating cimport CHANNELS
from physics.gas.injection cimport Deposition
from physics.march.pace cimport Pace
from physics.march.timeline cimport AMBIPOLAR, LN_ALPHA, LN_HUBBLE, LN_ME, POWER, PURE_HEAT, Timeline


cdef inline int bind_timeline(Timeline* timeline, given) except -1:
    timeline.samples = len(given.log_a)
    timeline.log_a = values(given.log_a, 3)
    curves = given.curves
    for index, curve in (
        (LN_HUBBLE, curves.ln_hubble), (LN_ALPHA, curves.ln_alpha), (LN_ME, curves.ln_me),
        (POWER, curves.power), (PURE_HEAT, curves.heat), (AMBIPOLAR, curves.ambipolar),
    ):
        if isinstance(curve, float):
            timeline.steady[<int>index] = curve
        else:
            timeline.curves[<int>index] = values(curve, timeline.samples)
    return 0


cdef inline int bind_pace(Pace* pace, given, plan) except -1:
    pace.start, pace.roughness, pace.hottest = given.start, given.roughness, given.hottest
    pace.is_guided = given.is_guided
    pace.nodes, pace.limits = len(plan.nodes), len(given.limit.log_a)
    pace.planned = values(plan.steps, pace.nodes)
    pace.limit_log_a, pace.longest = values(given.limit.log_a, 2), values(given.limit.longest, pace.limits)
    return 0


cdef inline int bind_deposition(Deposition* table, given) except -1:
    table.redshifts, table.fractions = len(given.ln_stretch), len(given.ln_xe)
    table.ln_stretch, table.ln_xe = values(given.ln_stretch, 2), values(given.ln_xe, 2)
    table.shares = values(given.shares, table.redshifts * table.fractions * CHANNELS)
    return 0
