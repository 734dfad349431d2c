"""Everything that a result says in words, so that all of its claims can be checked together.

Results hold numbers. Each module here has a ``page`` that turns one kind of result into the
sentences and tables of its summary and its report.
"""
