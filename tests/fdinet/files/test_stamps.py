import pytest

from fdinet.files.numbers import BadCell
from fdinet.files.stamps import parse_stamps

MOMENT = 1715613665  # 2024-05-13 15:21:05 UTC


def parse(*cells):
    return parse_stamps(list(cells), None, None, {"."}, guess=False).seconds.tolist()


@pytest.mark.parametrize(
    "cell",
    [
        "2024-05-13T15:21:05Z",
        "2024-05-13T15:21:05.000000000Z",
        "2024-05-13 17:21:05 +0200",
        "2024-05-13T10:21:05-05",
        "2024-05-13T17:21:05+02:00[Europe/Berlin]",
        "2024-05-13 17:21:05 +0200 CEST",
        "20240513T152105Z",
        "20240513152105",
        "2024/5/13 15:21:05",
        "13.05.2024, 15:21:05",
        "13.5.24 15:21:05 Uhr",
        "13.5.2024 15.21.05",
        "13-05-2024 15:21:05",
        "5/13/24 3:21:05 PM",
        "13/05/2024 3:21:05 p. m.",
        "2024-05-13 3:21:05 PM.000",
        "15:21:05 13/05/2024",
        "13-May-24 15:21:05",
        "13/May/2024:17:21:05 +0200",
        "May 13th, 2024 at 3:21:05pm",
        "Mon May 13 15:21:05 UTC 2024",
        "Mon May 13 15:21:05 2024",
        "Mon May 13 2024 17:21:05 GMT+0200 (Central European Summer Time)",
        "Montag, 13. Mai 2024 15:21:05",
        "2024年5月13日 下午3:21:05",
        "2024. 5. 13. 오후 3:21:05",
        "1715613665",
        "1715613665,0",
        "1715613665000",
        "1.715613665E+12",
        "1715613665000000000",
    ],
)
def test_spellings_of_one_moment(cell):
    assert parse(cell) == [MOMENT]


def test_a_date_with_only_its_hour_is_no_unix_time():
    assert parse("2024051315", "2024051400") == [MOMENT - 1265, MOMENT - 1265 + 9 * 3600]


def test_twelve_o_clock_and_fractions():
    assert parse("12:00 AM", "12:00 PM", "1:00:00,5", "24:00") == [0, 43_200, 3600.5, 86_400]


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-02-30 10:00"],
        ["2024-05-01 25:00"],
        ["2024-05-01 10:61"],
        ["2024-05-01 10:00 IST"],
        ["13:00 PM"],
        ["21:43.1"],
        ["24-05-13", "24-05-14"],
        ["1", "1e300"],
    ],
)
def test_stamps_that_are_wrong_or_unclear(cells):
    with pytest.raises(BadCell, match=r"no date|not a time stamp|ambiguous"):
        parse(*cells)
