"""The numerical guards. They keep arithmetic finite, and none is meant to move a result.

A number that can move a result has its own name, beside the code that uses it.
"""

#: A floor under a positive number whose log or reciprocal is needed. It leaves a factor of 1e100
#: before that reciprocal overflows.
TINY = 1e-200

#: The rounding error that a long sum of numbers near 1 can gather. Less than this counts as 0.
NEGLIGIBLE = 1e-12

#: Times that differ by less than this share are equal. A change of unit or a subtraction of dates
#: parts equal times by far less, and no clock records nine digits of a lifetime.
TIE_DECIMALS = 9
TIE_TOLERANCE = 10.0**-TIE_DECIMALS

#: A ceiling on the argument of ``exp``. The result, 7e86, can still be cubed.
MAX_EXPONENT = 200.0
