"""A smooth failure rate that is a Weibull's where the data allow, and bends where they do not.

    log rate(t) = a + b log(t) + sigma f(t)

Here ``f`` is a Gaussian process, and ``sigma`` may be 0. `basis` builds ``f``, `fitting` finds the
modes, `posterior` draws curves, `curves` reads answers off those, and `forecast` counts failures.
"""
