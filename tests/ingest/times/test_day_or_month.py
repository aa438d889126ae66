import pytest

from bikesim import InputError
from tests.trips import trip, write_trips


def test_day_and_month_are_asked_for_unless_another_file_settles_them(imported, tmp_path):
    def day(name, text):
        return write_trips(
            tmp_path / name, [["r", f"{text} 08:00", f"{text} 08:10", *trip("2024-01-01")[3:]]]
        )

    open_question = day("a.csv", "02/03/2024")
    with pytest.raises(InputError, match="--date-order"):
        imported(open_question)
    assert (
        imported(open_question, date_order="mdy", keep_trips=True)[0].trips["start"][0].month == 2
    )
    assert (
        imported(open_question, day("b.csv", "13/03/2024"), keep_trips=True)[0]
        .trips["start"][0]
        .month
        == 3
    )
