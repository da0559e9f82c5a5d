"""What the text of a mail holds, in its plain and its HTML form."""

from dataclasses import dataclass

from intake.notices.encoding.decoding import Label
from intake.notices.parse.recognise import Kind, recognise
from intake.text import visible
from intake.unpack.budget import Budget
from intake.unpack.mail import mime
from intake.unpack.mail.headers import MailHeaders
from intake.unpack.mail.html_text import readable_text
from intake.unpack.paste import pasted
from intake.unpack.paste.duplicates import Copy, Form
from intake.unpack.paste.thread import Thread

_HIDDEN = pasted.NAME, pasted.HIDDEN


@dataclass
class Paste:
    form: Form
    text: str
    files: list[Copy]
    passed_over: list[tuple[str, Kind]]
    quotes: bool  # some notices, which are therefore not among the files
    hides: bool  # some line of a notice file, or strikes it out


def read_all(bodies: dict[int, mime.Leaf], thread: Thread, budget: Budget) -> dict[int, Paste]:
    """Reads each text part.

    A picture splits a text into two parts, so a quoted mail that starts in one part continues in the next.
    """
    pastes: dict[int, Paste] = {}
    last: dict[str, tuple[str, Thread]] = {}  # by type, since the plain and the HTML text each start afresh
    for number, leaf in bodies.items():
        assert isinstance(leaf.content, bytes)
        here = thread
        if before := last.get(leaf.head.content_type):
            here = thread._replace(in_older=pasted.ends_in_older(*before))
        pastes[number] = _read(leaf.head, leaf.content, here, budget)
        last[leaf.head.content_type] = pastes[number].text + "\n", here
    for alternative in {leaf.alternative for leaf in bodies.values() if leaf.alternative}:
        choose_form(
            [pastes[number] for number in pastes if bodies[number].alternative == alternative], thread
        )
    return pastes


def text_of(head: MailHeaders, content: bytes) -> tuple[str, str, Form]:
    """Returns the text as a reader sees it, the encoding for a file that is pasted in it, and its form."""
    if head.content_type == "text/html" and recognise(content) is not None:
        return readable_text(mime.html_source(content, head.charset)), "utf-8", Form.HTML
    text, encoding = mime.body_text(head, content)
    if head.parameter("content-type", "format").lower() == "flowed":
        text = pasted.unflow(text, head.parameter("content-type", "delsp").lower() == "yes")
    return text, encoding, Form.PLAIN


def _read(head: MailHeaders, content: bytes, thread: Thread, budget: Budget) -> Paste:
    text, encoding, form = text_of(head, content)
    label = label_of(head, pasted=True) or (Label(name=encoding, pasted=True) if form == Form.HTML else None)
    paste = read_text(text, form=form, thread=thread, encoding=encoding, label=label)
    budget.count_members(len(paste.files) + len(paste.passed_over))
    return paste


def read_text(text: str, *, form: Form, thread: Thread, encoding: str, label: Label | None) -> Paste:
    members = pasted.files_in(text, encoding, thread)
    if form == Form.HTML and pasted.hides_a_file(text):
        members.append(_HIDDEN)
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
        hides=form == Form.HTML and pasted.hides_a_line(text),
    )


def choose_form(pastes: list[Paste], thread: Thread) -> None:
    """Keeps the files of either the HTML or the plain form of one text.

    Plain text cannot show that a line is struck out or hidden. So if the HTML shows that, we take no file
    from the plain text, and say so if that leaves us with fewer files.
    """
    telling = [paste for paste in pastes if paste.files or paste.quotes or paste.hides]
    if len({paste.form for paste in telling}) < 2:
        return
    best = _best_form(telling, thread)
    hiding = [paste for paste in telling if paste.hides]
    in_plain = sum(len(paste.files) for paste in telling if paste.form == Form.PLAIN)
    for paste in telling:
        if paste.form != best or (hiding and paste.form == Form.PLAIN):
            paste.files = []
        if paste.form != best:
            paste.passed_over = []
    is_said = any(_HIDDEN in paste.passed_over for paste in hiding)
    if hiding and not is_said and in_plain > sum(len(paste.files) for paste in telling):
        hiding[0].passed_over.append(_HIDDEN)


def _best_form(pastes: list[Paste], thread: Thread) -> Form:
    """We prefer HTML, because it keeps long lines and bold keys whole, unless the plain text has more files.

    But if either form shows a quotation, we take the form with fewer files. In a mail that answers nothing, a
    blockquote with no ">" in the plain text is only an indent.
    """
    if any(paste.quotes for paste in pastes if thread.continues or paste.form == Form.PLAIN):
        return min(pastes, key=lambda paste: (len(paste.files), paste.form)).form
    if any(paste.hides for paste in pastes):
        return Form.HTML
    return min(pastes, key=lambda paste: (-len(paste.files), paste.form)).form


def label_of(head: MailHeaders, *, pasted: bool) -> Label | None:
    return Label(name=visible(name, 40), pasted=pasted) if (name := head.charset) else None
