"""What the text of a mail holds, in its plain and its HTML form."""

from dataclasses import dataclass

from intake.notices.encoding.decoding import Label
from intake.notices.parse.recognise import Kind, recognise
from intake.text import visible
from intake.unpack.budget import Budget
from intake.unpack.mail import mime
from intake.unpack.mail.headers import Head
from intake.unpack.mail.html_text import readable_text
from intake.unpack.paste import pasted
from intake.unpack.paste.duplicates import Copy, Form
from intake.unpack.paste.thread import Thread


@dataclass
class Paste:
    form: Form
    text: str
    files: list[Copy]
    passed_over: list[tuple[str, Kind]]
    quotes: bool  # some notices, which are therefore not among the files


def read_all(bodies: dict[int, mime.Leaf], thread: Thread, budget: Budget) -> dict[int, Paste]:
    """A picture cuts a text into two parts, and an older mail that starts in one goes on in the next."""
    pastes: dict[int, Paste] = {}
    last: dict[str, tuple[str, Thread]] = {}  # by type, since the plain and the HTML text each start afresh
    for number, leaf in bodies.items():
        assert isinstance(leaf.content, bytes)
        here = thread
        if before := last.get(leaf.head.content_type):
            here = thread._replace(in_older=pasted.ends_in_older(*before))
        pastes[number] = _read(leaf.head, leaf.content, here, budget)
        last[leaf.head.content_type] = pastes[number].text + "\n", here
    _choose_between_alternatives(bodies, pastes, thread)
    return pastes


def text_of(head: Head, content: bytes) -> tuple[str, str, Form]:
    """As its reader sees it, with an encoding in which to hand on a file pasted there."""
    if head.content_type == "text/html" and recognise(content) is not None:
        return readable_text(mime.html_source(content, head.charset)), "utf-8", Form.HTML
    text, encoding = mime.body_text(head, content)
    if head.parameter("content-type", "format").lower() == "flowed":
        text = pasted.unflow(text, head.parameter("content-type", "delsp").lower() == "yes")
    return text, encoding, Form.PLAIN


def _read(head: Head, content: bytes, thread: Thread, budget: Budget) -> Paste:
    text, encoding, form = text_of(head, content)
    members = pasted.files_in(text, encoding, thread)
    budget.count_members(len(members))
    label = label_of(head, pasted=True)
    return Paste(
        form=form,
        text=text,
        files=[
            Copy(name=name, data=found, form=form, label=label)
            for name, found in members
            if isinstance(found, bytes)
        ],
        passed_over=[(name, found) for name, found in members if isinstance(found, Kind)],
        quotes=pasted.quotes_notices(text) or any(isinstance(found, Kind) for _, found in members),
    )


def _choose_between_alternatives(
    bodies: dict[int, mime.Leaf], pastes: dict[int, Paste], thread: Thread
) -> None:
    """HTML keeps long lines and bold keys whole. But if either form shows a quotation, the warier wins.

    In a mail that answers nothing, a blockquote with no ">" in the plain form is only an indent.
    """
    for alternative in {leaf.alternative for leaf in bodies.values() if leaf.alternative}:
        forms = [paste for number, paste in pastes.items() if bodies[number].alternative == alternative]
        telling = [paste for paste in forms if paste.files or paste.quotes]
        if len({paste.form for paste in telling}) < 2:
            continue
        wary = any(paste.quotes for paste in telling if thread.continues or paste.form == Form.PLAIN)
        winner = min(telling, key=lambda paste: (len(paste.files) * (1 if wary else -1), paste.form)).form
        for paste in telling:
            if paste.form != winner:
                paste.files, paste.passed_over = [], []


def label_of(head: Head, *, pasted: bool) -> Label | None:
    return Label(name=visible(name, 40), pasted=pasted) if (name := head.charset) else None
