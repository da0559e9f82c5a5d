"""Only a word in the subject, or in the first line, decides about a held mail."""

import pytest

from intake.unpack.answers import decision_in_subject, decision_in_text
from tests.unpack.wrappings import attribute, encoded, mail, part, sent, signed, tnef

CONFIRMING = [
    *(
        "CONFIRM",
        "confirm.",
        "CONFIRM,",
        '"CONFIRM"',
        "« Confirmer »",
        "*Confirmar*",
        "I confirm.",
        "Je confirme !",
        "¡Confirmo!",
    ),
    "Confirm\n\nWe will not discard it.",
    "Dear colleagues,\n\nConfirm",
    "Dear Mr. Smith,\nI confirm",
    "Hello\nconfirm\nThanks",
    "Hello Marie\nconfirm",
    "Hello, I confirm.",
    *(
        f"{greeting}\nconfirm"
        for greeting in ("Dear colleagues", "Dear Sir/Madam", "Hi all", "Good morning, Marie,")
    ),
    *(
        f"{greeting}\nconfirmer"
        for greeting in ("Chers collègues", "Bonjour Jean-Pierre", "¡Hola!", "Estimado/a señor/a:")
    ),
    "On 2 March, Intake <a@b>\nwrote:\n> Held\n\nCONFIRM",
    "Madame, Monsieur,\nJe confirme.",
    "Bonjour à tous,\nCONFIRMER",
    "Estimados señores:\nConfirmo",
    "On 2 March, Intake <a@b> wrote:\n> Held\n> DISCARD\n\nCONFIRM",
]
UNDECIDED = [
    *("", "> CONFIRM", "Confirm?", "CONFIRM DISCARD", "I do not confirm", "Yes, it is ours.", "~~CONFIRM~~"),
    "We did not send this. You ask for the word\nCONFIRM\nbut we refuse.",
    "This is not ours. We cannot\nconfirm.",
    "No,\nconfirm",
    "Bonjour ne surtout pas : confirmer",
    "Hi please do not,\nconfirm",
    "Hello Discard!\nConfirm",
    "> A mail came\nWe never sent this.\n> Write only the word\nCONFIRM",
    "We refuse.\nOn 2 March, Intake wrote:\n> Write only the word\nCONFIRM",
    "Dear Bureau, we cannot\nCONFIRM",
    "Dear Bureau we cannot\nCONFIRM",
    "HELLO WE CANNOT\nCONFIRM",
    "Hi please\nconfirm\nwho sent it",
    "Hello,\nHello,\nCONFIRM",
    "Hm.\n\n-----Original Message-----\nCONFIRM",
    "Your ticket is open. You wrote:\n> Write the word\nCONFIRM",
    "> Write only the word\nCONFIRM\n> in the first line",
]


def decision(text, kind="plain"):
    return decision_in_text(mail(f"Content-Type: text/{kind}; charset=utf-8".encode(), body=text.encode()))


@pytest.mark.parametrize("text", CONFIRMING)
def test_the_word_in_the_first_line_confirms(text):
    assert decision(text) is True


@pytest.mark.parametrize("text", UNDECIDED)
def test_nothing_else_is_interpreted(text):
    assert decision(text) is None


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("plain", "\u200eANNULER", False),
        ("html", "<div><b>CONFIRM</b></div><blockquote>DISCARD</blockquote>", True),
        ("html", "<p>Thanks</p><blockquote>CONFIRM</blockquote>", None),
        ("html", "<p>Your mail is waiting.</p><p><a href='https://a.example'>Confirm</a></p>", None),
        ("html", "<title>Re: Held</title><body>CONFIRM", True),
        ("plain; format=flowed", "Confirm \nnothing\n", None),
    ],
)
def test_the_first_line_is_the_one_that_its_writer_saw(kind, text, expected):
    assert decision(text, kind) is expected


def test_the_word_is_found_in_winmail_dat_and_under_a_signature(tls):
    in_winmail = encoded(b"application/ms-tnef", tnef(attribute(1, 0x2800C, b"CONFIRM\r\n\0")))
    opaque = encoded(b"application/pkcs7-mime", signed(tls, part(b"text/plain", b"DISCARD\r\n")))
    assert [decision_in_text(sent(entity)) for entity in (in_winmail, opaque)] == [True, False]


@pytest.mark.parametrize(
    ("subject", "expected"),
    [
        ("CONFIRM thecode", True),
        ("[EXT] confirmer  THECODE [#4711]", True),
        ("DISCARD thecode", False),
        ("Re: Held - code thecode", None),
        ("CONFIRM - code thecode", None),
        ("CONFIRM othercode thecode", None),
        ("UNCONFIRM thecode", None),
        ("CONFIRM thecode DISCARD thecode", None),
        ("RE: ***SPAM*** I confirm thecode", True),
        ("Do not confirm thecode", None),
        ('DO NOT "CONFIRM thecode"', None),
        ("Ne pas confirmer thecode", None),
        ("Should I confirm thecode", None),
        ("CONFIRM thecode ?", None),
    ],
)
def test_the_subject_decides_if_the_word_stands_directly_before_the_code(subject, expected):
    assert decision_in_subject(subject, "thecode") is expected
