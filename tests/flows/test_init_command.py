import pytest

from quarterclose.flows.cli import main


@pytest.fixture
def init(tmp_path, capsys):
    def run(rows):
        (tmp_path / "extract.csv").write_text(rows)
        with pytest.raises(SystemExit) as end:
            main(["init", str(tmp_path / "extract.csv"), "--into", str(tmp_path)])
        assert end.value.code == 0
        return capsys.readouterr().out

    return run


def test_it_ends_by_saying_what_it_understood(init):
    said = init(
        "Claim No,As At,Loss Date,Paid,Incurred\n"
        "a,2023-12-31,2023-03-14,100,300\na,2024-12-31,2023-03-14,250,320\nb,2024-12-31,2024-06-18,1000,1200\n"
    )
    assert said.endswith("Understood: 2 claims, paid 1,250.00, case reserves 270.00, as at 2024-12-31.\n")


def test_it_gives_no_figures_while_a_question_is_open(init):
    said = init("Loss Date,Gross Paid,Net Paid\n2024-03-02,100,60\n2024-04-03,300,200\n")
    assert "It cannot be closed yet" in said
    assert "Is Gross Paid or Net Paid" in said
    assert "Understood" not in said
