"""An HTML body is read as its sender saw it."""

from html import escape

import pytest

from intake.notices import messages as m
from intake.notices.reader import read_file
from intake.unpack.mail.html_text import readable_text
from intake.unpack.opening import opened
from intake.unpack.search import unpack
from tests.samples import sound, text
from tests.unpack.wrappings import attribute, multipart, part, properties, sent, tnef


@pytest.mark.parametrize(
    "html",
    [
        '<div style="display:none">b</div>',
        "<div style='DISPLAY : none !important'><p><b>b</b></p></div>",
        '<p style="display&#58;/* off */none">b',
        "<p hidden>b</p>",
        '<table><tr style="visibility:collapse"><td>b</table>',
        '<p style="font-size:0.0pt"><span style="color:red">b</span></p>',
        '<p style="opacity:0">b</p>',
        '<p style="mso-hide:all">b</p>',
        '<div style="max-height:0;overflow:hidden">b</div>',
        '<div style="height:0px;overflow:hidden">b</div>',
        '<p style="color:rgba(0, 0, 0, 0)">b</p>',
        '<p style="font:0/0 a">b</p>',
        "<style>p {display:none} @media print {p {display:block}}</style><p>b</p>",
        "<style><!-- @page x {color:red} p.old, .gone {display:none} --></style><p class=old>b</p>",
        "<p id=x>b</p><style>@media screen {#x {text-decoration: underline line-through}}</style>",
    ],
)
def test_what_is_hidden_is_marked(html):
    assert readable_text(f"<div>a</div>{html}<div>c</div>") == "a\n~~b~~\nc\n"


@pytest.mark.parametrize(
    "html",
    [
        '<div style="font-size:0"><p style="font-size:10pt">b</p></div>',
        '<div style="visibility:hidden"><p style="visibility:visible">b</p></div>',
        '<p style="opacity:0.9;font-size:0.8em;background-color:transparent">b</p>',
        '<p title="display:none" aria-hidden="true">b</p>',
        '<style>p {display:none}</style><p style="display:block">b</p>',
        "<p hidden><p>b</p>",
        '<div style="font-size:0"><p style="font:700 14px Arial">b</p></div>',
        '<div style="font-size:0"><font size=3>b</font></div>',
        '<p style="height:0;color:rgba(0,0,0,0.87)">b</p>',
        '<p style="color:rgb(0,0,0)">b</p>',
        "<style>@media print {h1 {color:red} p {display:none}}</style><p>b</p>",
        "<style media=print>p {display:none}</style><p>b</p>",
        "<!-- <p>x</p> -->b<!--[if mso]><p>y</p><![endif]-->",
        "<template><p>x</p></template><script>y</script><iframe>z</iframe>b",
        "</body></html>b",
    ],
)
def test_what_is_shown_is_read_and_nothing_else(html):
    assert readable_text(f"<div>a</div>{html}<div>c</div>") == "a\nb\nc\n"


def test_style_decides_where_a_line_ends():
    assert (
        readable_text('<div>t_stn_name=PIC <div style="display:inline">DU</div> LAC</div>')
        == "t_stn_name=PIC DU LAC\n"
    )
    assert readable_text('a<span style="display:block">b</span>c') == "a\nb\nc"
    assert readable_text('a<div style="display:inline-block;width:100%">b</div>c') == "a\nb\nc"
    assert readable_text('a<div style="display:inline-block">b</div>c') == "abc"


def test_cells_do_not_run_together():
    assert readable_text("<table><tr><td>t_offset=1</td> <td>2</td><td></td><tr><td>x") == "t_offset=1 2\nx\n"


OLD, NEW = text(sound(stn_name="OLD")), text(sound(stn_name="NEW"))


def lines(pasted):
    return "".join(f"<div>{escape(line)}</div>" for line in pasted.splitlines())


def as_alternatives(plain, html):
    return multipart(b"alternative", part(b"text/plain", plain), part(b"text/html", html))


def as_winmail(plain, html):
    letter = attribute(1, 0x2800C, plain), attribute(1, 0x69003, properties((0x102, 0x1013, html)))
    return part(b"application/ms-tnef", tnef(*letter))


@pytest.fixture(params=[as_alternatives, as_winmail])
def both_forms(request):
    def contents(plain, html):
        return unpack("", sent(request.param(plain.encode(), html.encode())), 10**6, is_mail=True)

    return contents


@pytest.mark.parametrize("wrapping", ["<strike>{}</strike>", '<div style="display:none">{}</div>'])
def test_plain_text_does_not_bring_back_a_file_that_the_html_hides(both_forms, wrapping):
    hidden = wrapping.format(lines(OLD))
    corrected = both_forms(f"Not this:\n{OLD}but this:\n{NEW}", f"Not this:{hidden}but this:{lines(NEW)}")
    assert [one.data.decode() for one in corrected.files] == [NEW]
    assert corrected.passed_over[0][1].parameters["kind"] == m.KIND_HIDDEN
    alone = both_forms(OLD, hidden)
    assert alone.files == []
    assert "struck out or hidden" in alone.why_nothing()[0].message()


@pytest.mark.parametrize(
    "html",
    [
        f"<s>{lines(OLD)}</s>",
        lines(OLD).replace("OLD", "<s>OLD</s>"),
        lines(OLD).replace("t_stn_name=OLD", "<span hidden>t_stn_name=OLD</span>"),
    ],
    ids=["file", "value", "line"],
)
def test_plain_text_does_not_bring_back_what_is_struck_out_in_an_indent(both_forms, html):
    contents = both_forms(OLD, f"<blockquote>{html}</blockquote>")
    assert contents.files == []
    assert "struck out or hidden" in contents.why_nothing()[0].message()


def findings_in(contents):
    (file,) = contents.files
    report = read_file(file.data, file.name, label=contents.labels.get(file.data))
    return [finding.phrase.wording for notice in report.notices for finding in notice.findings]


@pytest.mark.parametrize("struck", ["OLD", "height ~45 m", "~"])
def test_value_that_is_partly_struck_out_is_refused(both_forms, struck):
    html = lines(text(sound(remarks="HERE stays"))).replace("HERE", f"<s>{struck}</s>")
    assert findings_in(both_forms("", html)) == [m.PARTLY_HIDDEN.wording]


def test_struck_words_of_the_letter_do_not_cost_an_indented_file(both_forms):
    contents = both_forms(f"old new\n{NEW}", f"<s>old</s> new<blockquote>{lines(NEW)}</blockquote>")
    assert [one.data.decode() for one in contents.files] == [NEW]
    assert contents.passed_over == []


def test_nesting_deeper_than_python_recurses():
    assert readable_text("<div>" * 3000 + "a") == "a\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    "html",
    [b"<div>" * 400_000, b"".join(b"<p><b id=%d>x</p>" % number for number in range(20_000))],
    ids=["time", "memory"],
)
def test_html_that_costs_too_much_is_refused(html):
    contents = opened("", sent(part(b"text/html", html)), 10**7, is_mail=True, verified=False)
    assert contents.refusal.phrase == m.TOO_COSTLY
