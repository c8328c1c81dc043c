"""The actuary's own opinions, each beside the evidence that the close holds. The product writes none."""

import re

from ...models.reinsurance.tables import TREATIES
from ...models.reserving.tables import RESERVES
from ...models.risk.tables import PROGRAMMES
from ...transforms.calendar import label_months
from ..blocks import Block, Callout, Column, DataTable, Heading, Markdown, Paragraph
from ..close import Close
from ..text import passages
from .risk.programmes import reinsurance_answer
from .shared import in_order_of_size, short_names

TOPICS = {
    "summary": "Summary",
    "reserves": "Reliability and adequacy of the reserves",
    "data": "Data, methods and systems",
    "underwriting": "Underwriting policy",
    "reinsurance": "Reinsurance",
    "risk management": "Contribution to risk management",
    "recommendations": "Deficiencies and recommendations",
}
_MOST_ORIGINS = 6


def opinions_of(close: Close) -> dict[str, str]:
    """The book's Markdown by topic, or by its own heading where that names none. It is all kept.

    Text before the first topic is the summary.
    """
    found = passages(close, close.book.report.opinions)
    top = min((each.level for each in found if _topic(each.title) in TOPICS), default=1)
    cuts = [["summary", ""]]
    for each in found:
        if each.level == top:
            cuts.append([_topic(each.title), each.body])
        else:
            cuts[-1][1] += each.heading + each.body
    texts: dict[str, str] = {}
    for topic, text in cuts:
        if text.strip():
            texts[topic] = f"{texts.get(topic, '')}\n\n{text.strip()}".strip()
    return texts


def opinions_section(close: Close) -> list[Block]:
    if RESERVES not in close.results and not close.book.report.opinions:
        return []
    texts, path = opinions_of(close), close.book.report.opinions
    evidence = {"underwriting": _loss_ratios(close), "reinsurance": _reinsurance(close)}
    blocks: list[Block] = [Heading("Opinions of the actuarial function")]
    if path:
        blocks.append(
            Paragraph(f"The opinions are the actuary's own words, from {path} in the book.", small=True)
        )
    else:
        text = (
            "The book names no file of opinions ([report] opinions), so this chapter holds only the "
            "evidence. An actuarial function report needs the actuary's own opinions on the reserves, "
            "underwriting and reinsurance."
        )
        blocks.append(Callout(text, title="No opinions given"))
    for topic in dict.fromkeys([*TOPICS, *texts]):
        if topic in texts:
            blocks += [Heading(TOPICS.get(topic, topic), 2), Markdown(texts[topic])]
        elif topic in evidence or (path and topic != "summary"):
            blocks += [
                Heading(TOPICS[topic], 2),
                Paragraph("The actuary has given no opinion on this.", small=True),
            ]
        blocks += evidence.get(topic, [])
    return blocks


def _topic(heading: str) -> str:
    name = re.sub(r"^[\d.\s]+|\s+(opinion|policy|quality)s?$", "", heading.casefold())
    return name if name in TOPICS else heading


def _loss_ratios(close: Close) -> list[Block]:
    booked = close.results[RESERVES].filter("selected").drop_nulls("loss_ratio")
    if booked.is_empty():
        return [Paragraph("The close has no loss ratios: they need premium by origin and a booked reserve.")]
    blocks: list[Block] = []
    for _, rows in booked.group_by(label_months("origin"), maintain_order=True):
        origins = rows["origin"].unique().sort().tail(_MOST_ORIGINS)
        wide = in_order_of_size(close, rows.pivot("origin", index="line", values="loss_ratio"))
        columns = [Column("line", "Line"), *(Column(origin, origin, "percent") for origin in origins)]
        note = "Booked ultimate claims over earned premium, gross, before expenses."
        title = "Evidence: ultimate loss ratios by origin"
        blocks.append(DataTable(short_names(close, wide), columns, title, note=note, most_rows=15))
    return blocks


def _reinsurance(close: Close) -> list[Block]:
    blocks: list[Block] = []
    if not close.book.treaties:
        blocks.append(Paragraph("The book declares no treaty, so every figure is gross."))
    columns = [
        Column("line", "Line"),
        Column("treaty", "Treaty"),
        Column("reinsurer", "Reinsurer"),
        Column("credit_quality_step", "Credit quality step", "count"),
        Column("reserve", "Recoverable", "money"),
        Column("result", "Result to date", "money"),
    ]
    note = (
        "Recoverables are the reinsurers' share of the claims reserve, undiscounted and before any default."
    )
    title = "Evidence: what reinsurers owe"
    blocks.append(DataTable(close.results[TREATIES], columns, title, note=note, most_rows=20))
    if close.book.treaties and PROGRAMMES in close.results:
        blocks.append(Paragraph(f"Evidence from the risk report: {reinsurance_answer(close)}"))
    return blocks
