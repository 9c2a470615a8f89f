"""Records of inspections: dates, named states and maintenance."""

import pandas as pd
import pytest

from maintopt import InputError
from maintopt.data.records.findings import read_findings


@pytest.fixture
def read(tmp_path):
    def read(rows, header="unit;time;state", **options):
        path = tmp_path / "findings.csv"
        path.write_text("\n".join([header, *rows]), encoding="utf-8")
        return read_findings(path, **options)

    return read


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2024-02-03", "2024-03-14"),
        ("2024/2/3", "2024/3/14"),
        ("20240203", "20240314"),
        ("۲۰۲۴-۰۲-۰۳", "۲۰۲۴-۰۳-۱۴"),
        ("03.02.2024", "14.03.2024"),
        ("03/02/2024", "14/03/2024"),
        ("2/3/2024 1:30 PM", "3/14/2024 13:30"),
        ("3 Feb 2024", "14th March 2024"),
        ("Feb 3, 2024", "MAR. 14, 2024"),
        ("03-Feb-24 08:00", "14-Mar-24 08:00"),
        ("31-Dec-99", "09-Feb-00"),
        ("2024-02-03T01:00:00+01:00", "2024-03-14T00:00:00Z"),
    ],
)
def test_dates_become_days(read, first, second):
    findings = read([f"A;{second};1", f" a ;{first};0"])
    assert (findings.spells, findings.dated, findings.warnings) == ([(0, 1, 40)], True, [])


def test_the_dates_of_a_workbook_and_of_a_data_frame(tmp_path):
    times = pd.to_datetime(["2024-02-03 00:00", "2024-03-14 12:00"])
    frame = pd.DataFrame({"unit": 7, "time": times, "state": [0, 1]})
    frame.to_excel(tmp_path / "findings.xlsx", index=False)
    for source in (frame, tmp_path / "findings.xlsx"):
        assert read_findings(source).spells == [(0, 1, 40.5)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["A;03/02/2024;0", "A;04/03/2024;1"], "may begin with the day or the month"),
        (["A;2024-02-03;0", "A;2024-02-30;1"], "row 3.*is not a date"),
        (["A;03/02/24;0", "A;14/03/24;1"], "is not a date such as 2024-01-31"),
        (["A;۱۴۰۲/۰۱/۰۵;0", "A;۱۴۰۲/۰۲/۰۵;1"], "is not a Gregorian date"),
        (["A;14020105;0", "A;14020205;1"], "is not a Gregorian date"),
        (["A;0;0", "A;;1"], "row 3.*is not a time"),
        (["A;0;0", ";5;1"], "row 3.*names no unit"),
        (["A;0;good", "A;5;worn"], "--order; found states 'good', 'worn'"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(rows)


def test_states_are_ordered_as_given(read):
    rows = ["A;0;Good", "A;5;WORN"]
    assert read(rows, order=["good", "worn"]).spells == [(0, 1, 5)]
    assert read(["A;0;5", "A;2;4.0"], order=[5, 4]).spells == [(0, 1, 2)]
    with pytest.raises(InputError, match="'WORN' is not in the order given"):
        read(rows, order=["good", "bad"])


@pytest.mark.parametrize(
    ("rows", "spells", "warning"),
    [
        (["A;0;1", "A;5;2"], [(0, 1, 5)], "Took the states 1, 2 as a case's states 0"),
        (["A;0;0", "A;5;1", "B;0;0"], [(0, 1, 5)], "Left out row 4: a unit's only finding"),
        (["A;0;0", "A;5;1", "A;5;1"], [(0, 1, 5)], "Left out row 4: the same finding again"),
        (["A;0;0", "A;5;1", "A;7;0"], [(0, 1, 5)], "previous inspection in row 4"),
        (["A;0;0", "A;5;1", "A;5;0", "A;7;0"], [(0, 0, 2), (0, 1, 5)], "after maintenance"),
    ],
)
def test_no_finding_is_left_out_or_reread_in_silence(read, rows, spells, warning):
    findings = read(rows)
    assert findings.spells == spells
    assert warning in " ".join(findings.warnings)


def test_a_maintained_unit_starts_its_next_spell_new(read):
    rows, header = ["A;0;0;", "A;5;1;x", "A;7;1;no"], "unit;time;state;Replaced"
    assert read(rows, header, maintained="replaced").spells == [(0, 1, 2), (0, 1, 5)]
    unnamed = read(rows, header)
    assert unnamed.spells == [(0, 1, 5), (1, 1, 2)]
    assert "name it with --maintained" in unnamed.warnings[0]
