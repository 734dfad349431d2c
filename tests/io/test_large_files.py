"""A large plain file goes to pandas by its path, and must read as its bytes do."""

import io

import pandas as pd
import pytest

import agingfit as af

ROWS = "".join(f"{i / 8},{('failed', 'running')[i % 2]},{i % 7}\n" for i in range(1000)) * 320
NAMES = "time,state,site\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("plain.csv", NAMES + ROWS),
        ("not really.gz", f"Pump trial\n\n{NAMES}{ROWS}\n,Failed,3"),
        ("quoted.csv", f'"time\nin hours",state,site\n{ROWS}1,"two\nlines",2\n'),
        ("hint.csv", f"sep=,\n{NAMES}{ROWS}"),
    ],
    ids=["plain", "title and gaps", "quoted", "hint"],
)
def test_a_path_gives_the_table_of_an_open_file(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    table = af.read_table(tmp_path / name)
    assert len(table) >= 320_000
    pd.testing.assert_frame_equal(table, af.read_table(io.StringIO(text)), check_exact=True)


def test_a_long_row_deep_in_the_file_is_refused(tmp_path):
    (tmp_path / "long.csv").write_bytes(f"{NAMES}{ROWS}1,failed,2,3\n".encode())
    with pytest.raises(af.DataError, match="line 320002"):
        af.read_table(tmp_path / "long.csv")
