"""Fault detection and exclusion (FDE): whom to believe when sensors disagree.

The aids declare how they can fail, and the judge knows none of them. docs/filter.md has the
equations, and who is overruled when.

    judge         one step: detect, identify, recover
    detection     when the test is worth running
    glr           the test: a generalized likelihood ratio over the filter's innovations
    suspects      which faults it weighs, and which of its results matter
    imu_faults    the faults that are no aid's
    record        the life cycle of an excluded aid, and the findings
    coasting      how long dead reckoning may overrule the fixes
    monitor       solution separation, for a heading that is too wrong for a linear test
    plausibility  learned values against their priors, for a fault that is too slow for it
    solutions     the filters as the judge sees them
    verdict       what the user is told
"""
