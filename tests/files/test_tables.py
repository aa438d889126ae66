import pandas as pd

from bikesim.files.tables import csv_from_table


def test_a_long_table_is_written_in_parts_with_no_row_lost(monkeypatch):
    monkeypatch.setattr("bikesim.files.tables._ROWS_AT_ONCE", 2)
    table = pd.DataFrame({"n": [1, 2, None, 4, 5], "name": ["a", "b", "=c", None, "e,f"]})
    assert csv_from_table(table) == 'n,name\n1.0,a\n2.0,b\n,\'=c\n4.0,\n5.0,"e,f"\n'
