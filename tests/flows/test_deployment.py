import os
import shutil
import time
from datetime import UTC, datetime
from pathlib import Path

import httpx
import pytest

from quarterclose.data import load_book
from quarterclose.data.period import Period
from quarterclose.data.settings import parse_book
from quarterclose.flows.runtime.arrival import NotArrived, due_quarter, require_arrival
from quarterclose.flows.runtime.schedule import cron_for


@pytest.mark.parametrize(
    ("settings", "scheduled", "quarter"),
    [
        ("", "2026-10-05T06:00", "2026Q3"),
        ("", "2026-09-30T22:30", "2026Q2"),
        ('[schedule]\ntimezone = "Europe/Budapest"', "2026-09-30T22:30", "2026Q3"),
        ('[schedule]\ntimezone = "America/New_York"', "2027-01-01T03:00", "2026Q3"),
        ("year_end = 4", "2026-05-05T06:00", "2026Q2"),
    ],
)
def test_the_quarter_follows_from_the_scheduled_time_in_the_books_zone(settings, scheduled, quarter):
    assert (
        str(due_quarter(datetime.fromisoformat(scheduled).replace(tzinfo=UTC), parse_book(settings)))
        == quarter
    )


def test_the_schedule_follows_the_financial_year():
    assert cron_for(parse_book("")) == "0 6 5 1,4,7,10 *"
    assert cron_for(parse_book("year_end = 4\n[schedule]\nday = 9")) == "0 6 9 2,5,8,11 *"


def test_extracts_that_end_early_or_were_saved_early_have_not_arrived(tiny):
    book = load_book(tiny)
    require_arrival(tiny, book, Period(2024, 4))
    with pytest.raises(NotArrived, match="transactions is 2025-02-01, 58 days before"):
        require_arrival(tiny, book, Period(2025, 1))
    saved = datetime(2024, 12, 20, 12, tzinfo=UTC).timestamp()
    os.utime(tiny / "policies.csv", (saved, saved))
    with pytest.raises(NotArrived, match="policies was saved on 2024-12-20"):
        require_arrival(tiny, book, Period(2024, 4))


def test_a_close_by_hand_on_stale_files_says_so(tiny, cli, table):
    cli("close", tiny, "--period", "2025Q2", "--no-pdf")
    assert len(table(tiny, "notes", "2025Q2/v1").filter(code="stale_source", level="warning")) == 3


def until(condition, seconds=400):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.5)
    return found


class Patient(httpx.HTTPTransport):
    """Prefect answers 503 while its SQLite file is locked, and its own client then asks again."""

    def handle_request(self, request):
        for _ in range(10):
            if (response := super().handle_request(request)).status_code != 503:
                break
            response.read()
            time.sleep(1)
        return response


def test_a_real_server_runs_what_prefect_yaml_and_serve_deploy(
    tiny, tmp_path, process, free_port, smtp, edit
):
    postbox = smtp()
    edit(
        tiny / "book.toml",
        f"""
[schedule]
retry_minutes = 0.02
retries = 300
[distribution]
smtp = "smtp://127.0.0.1:{postbox.port}"
sender = "close@example.org"
recipients = {{ board = ["board@example.org"] }}
operators = ["ops@example.org"]
""",
    )
    url, log = f"http://127.0.0.1:{free_port}/api", (tmp_path / "log").open("w")
    env = {
        "PREFECT_API_URL": None,
        "PREFECT_HOME": str(tmp_path / "home"),
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "DO_NOT_TRACK": "1",
        "PREFECT_RUNNER_POLL_FREQUENCY": "1",
        "PREFECT_WORKER_QUERY_SECONDS": "1",
        "PYTHONUNBUFFERED": "1",
        "QUARTERCLOSE_BOOK": str(tiny),
    }
    shutil.copy(Path(__file__).parents[2] / "prefect.yaml", tmp_path)
    options = {"cwd": tmp_path, "stdout": log, "stderr": log}
    serving = process("-m", "quarterclose.flows", "serve", tiny, "--port", free_port, env=env, **options)
    until(lambda: "Serving Tiny Mutual" in (tmp_path / "log").read_text() or serving.poll())
    env["PREFECT_API_URL"] = url
    api = httpx.Client(base_url=url, timeout=60, trust_env=False, transport=Patient())
    api.post("/work_pools/", json={"name": "quarterclose", "type": "process"}).raise_for_status()
    process("-m", "prefect", "worker", "start", "--pool", "quarterclose", env=env, **options)
    assert process("-m", "prefect", "--no-prompt", "deploy", "--all", env=env, **options).wait(300) == 0

    def trigger(deployment, **details):
        found = until(lambda: api.get(f"/deployments/name/{deployment}").json().get("id"), 30)
        state = {"type": "SCHEDULED", "state_details": details}
        answer = api.post(f"/deployments/{found}/create_flow_run", json={"state": state})
        assert answer.is_success, (answer.text, (tmp_path / "log").read_text())
        return answer.json()["id"]

    def ended(run):
        row = api.get(f"/flow_runs/{run}").json()
        return row["state_type"] in ("COMPLETED", "FAILED", "CRASHED") and row

    def listed(what, field):
        return [row[field] for row in api.post(f"/{what}/filter", json={}).json()]

    # The run is years late, and one extract is later still.
    (tiny / "claims.csv").rename(tmp_path / "claims.csv")
    run = trigger("quarterly-close/quarterly-close", scheduled_time="2025-01-05T06:00:00Z")
    until(lambda: "NotArrived" in str(listed("logs", "message")) or ended(run))
    assert not (tiny / "closes").exists()
    (tmp_path / "claims.csv").rename(tiny / "claims.csv")
    row = until(lambda: ended(run))
    assert row["state_type"] == "COMPLETED", (tmp_path / "log").read_text()
    assert row["name"] == "quarterly-close of Tiny Mutual, 2024Q4"
    assert (tiny / "closes/2024Q4/v1/report.pdf").read_bytes().startswith(b"%PDF")
    assert {"summary-2024q4", "audits-2024q4", "report-pdf-2024q4"} <= set(listed("artifacts", "key"))
    assert until(lambda: {"reserves: motor", "report.pdf"} <= set(listed("task_runs", "name")), 60)

    # What `serve` deployed runs too.
    rerun = trigger("rerun-close/Tiny-Mutual")
    assert until(lambda: ended(rerun))["state_type"] == "COMPLETED", (tmp_path / "log").read_text()

    # The version is not approved, so sending fails, and the operators hear.
    assert not postbox.mail
    run = trigger("distribute/Tiny-Mutual")
    assert until(lambda: ended(run))["state_type"] == "FAILED"
    ((to, mail),) = until(lambda: postbox.mail, 60)
    assert to == ["ops@example.org"] and "is not approved" in mail.get_body().get_content()
