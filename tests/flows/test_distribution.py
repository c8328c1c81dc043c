import ssl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from quarterclose.data import InputError
from quarterclose.data.settings import parse_book
from quarterclose.flows.delivery.alert import alert_operators
from quarterclose.flows.delivery.mail import compose

QUARTER = ("--period", "2024Q4")
BOARD, AUDIT, FINANCE = "board@example.org", "audit@example.org", "finance@example.org"
SETTINGS = f"""
sender = "close@example.org"
recipients = {{ board = ["{BOARD}", "{AUDIT}"], finance = ["{FINANCE}"] }}
documents = {{ board = ["report.pdf"], finance = ["results.xlsx"] }}
retry_seconds = 0.01
"""


@pytest.fixture
def ready(closed, cli, edit):
    """Give the closed book a mail server, and approve it."""

    def configure(postbox, scheme="smtp://", approve=True):
        edit(closed / "book.toml", f'[distribution]\nsmtp = "{scheme}127.0.0.1:{postbox.port}"{SETTINGS}')
        if approve:
            cli("approve", closed, *QUARTER)
        return closed

    return configure


def outcomes(ended):
    return [delivery["outcome"] for delivery in ended.json]


def test_each_group_gets_its_own_documents_once_and_only_after_approval(smtp, ready, cli, edit):
    postbox = smtp()
    book = ready(postbox, approve=False)
    edit(book / "book.toml", 'folder = "out"\n')
    assert "not approved" in cli("send", book, *QUARTER, status=2).err
    cli("approve", book, *QUARTER)
    assert outcomes(cli("send", book, *QUARTER, "--dry-run", "--json")) == 4 * ["would be sent"]
    assert not postbox.mail and not (book / "out").exists()

    assert outcomes(cli("send", book, *QUARTER, "--json")) == 4 * ["sent"]
    assert outcomes(cli("send", book, *QUARTER, "--json")) == 4 * ["sent before"]
    version = book / "closes/2024Q4/v1"
    got = [
        (to, [(a.get_filename(), a.get_content()) for a in mail.iter_attachments()])
        for to, mail in postbox.mail
    ]
    assert got == [
        ([BOARD, AUDIT], [("report.pdf", (version / "report.pdf").read_bytes())]),
        ([FINANCE], [("results.xlsx", (version / "results.xlsx").read_bytes())]),
    ]
    assert (book / "out/2024Q4/v1/report.pdf").read_bytes() == (version / "report.pdf").read_bytes()
    assert cli("history", book, "--json").json[0]["state"] == "sent"


def test_a_refused_recipient_is_recorded_and_a_repeat_sends_only_to_them(smtp, ready, cli):
    postbox = smtp()
    postbox.answers = {AUDIT: ["550 no such user"], FINANCE: ["451 try later", "451 try later"]}
    book = ready(postbox)
    assert outcomes(cli("send", book, *QUARTER, "--json", status=1)) == ["sent", "failed", "sent"]
    assert "550 no such user" in (book / "closes/log.jsonl").read_text()
    assert cli("history", book, "--json").json[0]["state"] == "partly sent"
    cli("send", book, *QUARTER)
    assert [to for to, _ in postbox.mail] == [[BOARD], [FINANCE], [AUDIT]]


def test_a_dropped_connection_is_tried_again(smtp, ready, cli):
    postbox = smtp()
    postbox.drops = 2
    cli("send", ready(postbox), *QUARTER)
    assert [to for to, _ in postbox.mail] == [[BOARD, AUDIT], [FINANCE]]


def test_an_oversized_message_fails_with_its_size(smtp, ready, cli):
    postbox = smtp(data_size_limit=2000)
    failed = cli("send", ready(postbox), *QUARTER, "--json", status=1).json
    assert all("the server takes 2,000" in delivery["detail"] for delivery in failed)
    assert len(failed) == 3 and not postbox.mail


def test_an_altered_document_is_not_sent(smtp, ready, cli):
    postbox = smtp()
    book = ready(postbox)
    (book / "closes/2024Q4/v1/results.xlsx").write_bytes(b"other")
    assert "results.xlsx" in cli("send", book, *QUARTER, status=2).err
    assert not postbox.mail


def test_a_restatement_says_what_it_replaces(smtp, ready, cli, edit):
    postbox = smtp()
    book = ready(postbox)
    edit(book / "book.toml", '["report.pdf"]', '["results.xlsx"]')
    edit(book / "transactions.csv", "C3,2024-04-01,1,30\n")
    cli("close", book, *QUARTER, "--no-pdf", "--reason", "Késedelmes kifizetés")
    cli("approve", book, *QUARTER)
    assert "restated" in cli("send", book, *QUARTER, "--version", 1, status=2).err
    cli("send", book, *QUARTER)
    mail = postbox.mail[0][1]
    assert "version 2 (replaces version 1)" in mail["Subject"]
    assert "Késedelmes kifizetés" in mail.get_body().get_content()


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
@pytest.mark.parametrize("scheme", ["smtps", "smtp+starttls"])
def test_mail_is_encrypted_checked_and_logged_in(smtp, ready, cli, closed, edit, monkeypatch, stored, scheme):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(closed / "authority.pem")
    password = "a made-up password"

    def check(server, session, envelope, mechanism, given):
        return AuthResult(
            success=(given.login, given.password) == (b"close", password.encode()), handled=False
        )

    tls = (
        {"ssl_context": context, "auth_require_tls": False} if scheme == "smtps" else {"tls_context": context}
    )
    postbox = smtp(authenticator=check, auth_required=True, **tls)
    book = ready(postbox, f"{scheme}://close@")
    monkeypatch.delenv("QUARTERCLOSE_SMTP_PASSWORD", raising=False)
    assert "QUARTERCLOSE_SMTP_PASSWORD" in cli("send", book, *QUARTER, status=2).err

    if scheme == "smtps":
        monkeypatch.setenv("QUARTERCLOSE_SMTP_PASSWORD", password)
    else:
        from prefect.blocks.system import Secret

        Secret(value=password).save("mail", overwrite=True)
        edit(book / "book.toml", 'password_secret = "mail"\n')
    assert "certificate verify failed" in cli("send", book, *QUARTER, "--json", status=1).out
    assert not postbox.mail
    edit(book / "book.toml", 'ca_file = "authority.pem"\n')
    ended = cli("send", book, *QUARTER)
    assert len(postbox.mail) == 2
    assert not any(password.encode() in text for text in (ended.out.encode(), *stored(book).values()))


def test_a_server_without_starttls_gets_no_mail(smtp, ready, cli):
    postbox = smtp()
    assert "STARTTLS" in cli("send", ready(postbox, "smtp+starttls://"), *QUARTER, status=1).out
    assert not postbox.mail


@pytest.mark.parametrize(
    ("server", "encryption"),
    [("smtp://mail.example.org", "starttls"), ("smtp://localhost:25", "none"), ("smtp://[::1]:25", "none")],
)
def test_only_loopback_goes_unencrypted(server, encryption):
    assert parse_book(f'[distribution]\nsmtp = "{server}"').distribution.endpoint()[2] == encryption


def test_a_password_in_the_book_is_refused_and_not_repeated():
    with pytest.raises(InputError, match="never goes in the book") as error:
        parse_book('[distribution]\nsmtp = "smtp://close:made-up@mail.example.org"')
    assert "made-up" not in str(error.value)


def test_users_text_adds_no_header():
    with pytest.raises(InputError, match="one bare address"):
        parse_book('[distribution]\nsender = "a@example.org\\nBcc: b@example.org"')
    raw = compose(BOARD, [AUDIT], "Őrség\r\nBcc: x@example.org =?utf-8?q?=0ABcc:_y?=", "", {}).as_bytes()
    assert not any(line.lower().startswith(b"bcc") for line in raw.splitlines())


def test_operators_are_told_even_when_the_rest_of_the_book_is_broken(smtp, make_book):
    postbox = smtp()
    book = make_book(f"""name = broken
[distribution]
smtp = "smtp://127.0.0.1:{postbox.port}"
sender = "close@example.org"
operators = [
  "ops@example.org",
]
[reserving]
orgin = 1
""")
    assert alert_operators(book, "failed", "why") == []
    assert [to for to, _ in postbox.mail] == [["ops@example.org"]]
