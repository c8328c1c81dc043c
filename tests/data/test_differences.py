from quarterclose.data.differences import row_changes
from quarterclose.data.sql import scratch


def test_a_loss_runs_row_is_followed_to_its_new_place_in_the_file():
    columns = "(_row, _file, _line, claim_id, valuation, paid)"
    with scratch() as connection:
        connection.execute(f"""
            CREATE TABLE old AS FROM (VALUES (1, 'f', 2, 'b', '2024-12-31', 5)) t{columns};
            CREATE TABLE new AS FROM (
                VALUES (1, 'f', 2, 'a', '2024-12-31', 1), (2, 'f', 3, 'b', '2024-12-31', 6)) t{columns}""")
        changes = row_changes(connection, "snapshots", "old", "new")
    assert [(each.change, each.values) for each in changes] == [
        ("added", "claim_id a, valuation 2024-12-31, paid 1"),
        ("changed", "claim_id b, valuation 2024-12-31, paid 5 -> 6"),
    ]
