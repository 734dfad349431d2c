"""The sentences and tables of each result's summary and report.

Each module has a ``page``, which puts one kind of `findings` into words. It decides nothing, and
reads no private field. The notes and cautions on a page are worded in `_messages`.
"""
