"""The thesis's tables as the book shows them."""

from subst.thesis.ledger import ledger
from subst.thesis.printed import TABLES, printed
from subst.thesis.tabulation import DIFFERS, frame


def test_every_table_has_all_its_rows_and_a_mark_for_each_difference():
    for table in TABLES:
        shown = frame(table)
        assert [row.replace("mean", "average") for row in shown.index] == list(printed(table))
        different = [cell for cell in ledger((table,)) if "explained" in cell.status]
        assert sum(DIFFERS in text for text in shown.to_numpy().ravel()) == len(different)


def test_a_row_gives_ours_then_printed_then_per_unit_time():
    row = "180.12", "† 172.44", "182.43", "182.50", "1.27", "† 5.51", "162.11", "160.78"
    assert tuple(frame("5.8").loc["10"]) == row
