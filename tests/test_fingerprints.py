"""A job's fingerprint moves when its answers do, and only then."""

import agingfit as af
from benchmarks import studies
from benchmarks.fingerprints import agree, fingerprint

JOB = dict(studies.uneven())["3 strata, own ends, 60"]


def test_a_fingerprint_is_repeatable():
    assert agree(fingerprint(JOB), fingerprint(JOB))


def test_it_sees_a_change_that_moves_no_verdict(monkeypatch):
    before, test = fingerprint(JOB), af.aging_test

    def with_times_moved(formula, frame, *arguments, **options):
        return test(formula, frame.assign(time=frame["time"] ** 1.001), *arguments, **options)

    monkeypatch.setattr(af, "aging_test", with_times_moved)
    assert not agree(before, fingerprint(JOB))
