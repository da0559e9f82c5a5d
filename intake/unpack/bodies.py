"""What the text of a mail holds, in its plain and its HTML form."""

from dataclasses import dataclass

from intake.notices.decoding import Label
from intake.notices.recognise import Kind, first_line, recognise
from intake.text import visible
from intake.unpack import mime, pasted
from intake.unpack.budget import Budget
from intake.unpack.copies import Copy, Form
from intake.unpack.headers import Head
from intake.unpack.html_text import readable_text
from intake.unpack.quoting import Thread


@dataclass
class Paste:
    form: Form
    first_line: str
    files: list[Copy]
    passed_over: list[tuple[str, Kind]]
    quotes: bool  # some notices, which are therefore not among the files


def read(head: Head, content: bytes, thread: Thread, budget: Budget) -> Paste:
    text, encoding = mime.body_text(head, content)
    form = Form.PLAIN
    if head.content_type == "text/html" and recognise(content) is not None:
        text, encoding, form = readable_text(text), "utf-8", Form.HTML
    elif head.parameter("content-type", "format").lower() == "flowed":
        text = pasted.unflow(text, head.parameter("content-type", "delsp").lower() == "yes")
    members = pasted.files_in(text, encoding, thread)
    budget.count_members(len(members))
    label = label_of(head, pasted=True)
    return Paste(
        form=form,
        first_line=first_line(text),
        files=[
            Copy(name=name, data=found, form=form, label=label)
            for name, found in members
            if isinstance(found, bytes)
        ],
        passed_over=[(name, found) for name, found in members if isinstance(found, Kind)],
        quotes=pasted.quotes_notices(text) or any(isinstance(found, Kind) for _, found in members),
    )


def choose_between_alternatives(leaves: list[mime.Leaf], pastes: dict[int, Paste]) -> None:
    """HTML keeps long lines and bold keys whole. But if either form shows a quotation, the warier wins."""
    for alternative in {leaf.alternative for leaf in leaves if leaf.alternative}:
        forms = [paste for number, paste in pastes.items() if leaves[number - 1].alternative == alternative]
        telling = [paste for paste in forms if paste.files or paste.quotes]
        if len({paste.form for paste in telling}) < 2:
            continue
        wary = any(paste.quotes for paste in telling)
        winner = min(telling, key=lambda paste: (len(paste.files) * (1 if wary else -1), paste.form)).form
        for paste in telling:
            if paste.form != winner:
                paste.files, paste.passed_over = [], []


def label_of(head: Head, *, pasted: bool) -> Label | None:
    name = head.parameter("content-type", "charset").strip()
    return Label(name=visible(name, 40), pasted=pasted) if name else None
