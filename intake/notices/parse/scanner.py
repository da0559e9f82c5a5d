"""Text to tags and keys (A2).

`_line` reads any line. The two expressions above it only take standard lines in bulk, which is most
of the speed; whatever they do not match falls to `_line`, with the same result.
"""

import re
from collections.abc import Iterable, Iterator

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.encoding import mojibake
from intake.notices.encoding.decoding import BLANKS
from intake.notices.findings import Finding, FindingError, Forms
from intake.notices.keys import ANY_KEY, KEY_ALIASES, NOTICE_TYPES, PATTERN_PREFIXES, SMS4DC_TYPES
from intake.notices.model import AZIMUTHS
from intake.notices.parse.sections import SECTION_NAMES, TOP_SECTIONS, Outline, Section

AZIMUTH_KEYS = {
    name: [f"{prefix}{azimuth}" for azimuth in AZIMUTHS] for name, prefix in PATTERN_PREFIXES.items()
}

_PLAIN_KEY = rf"(?!{'|'.join(KEY_ALIASES)})t_[a-z_]++(?:@azm(?:0|[1-9][0-9]*+))?"
_PLAIN_VALUE = r"[!-<>-~\xa1-\xac\xae-\xff][ -<>-\xff]*+(?<![ \xa0\xad])"
_PLAIN_LINES = re.compile(rf"(?:{_PLAIN_KEY}={_PLAIN_VALUE}\n)++")
_PLAIN_PATTERNS = {
    f"<{name}>": re.compile("".join(rf"{key}=([-.0-9]++)\n" for key in keys) + f"</{name}>\n")
    for name, keys in AZIMUTH_KEYS.items()
}
_PLAIN_TAGS = {f"<{slash}{name}>": (name, bool(slash)) for name in SECTION_NAMES for slash in ("", "/")}
_TAG = re.compile(rf"<[{BLANKS}]*+(/?)[{BLANKS}]*+(\w[^<>=/]*)>")
_BROKEN_TAG = re.compile(r"<*([/\\]?)(\w+)>*")
_OUR_KEY = re.compile(r"\bt_[\w@]+", re.IGNORECASE)
# Not a key of the sender's own, but one of ours behind a tag, a quotation mark or a page break.
_DISGUISED = re.compile(rf'<|[>"\x00-\x1f\x7f-\x9f]+[{BLANKS}]*t_')
_PLAIN_NAME = re.compile(r"\w[\w.@-]*+")
_TAGS = re.compile(r"<(/?)(\w+)>[ \t]*")
_NAMES = ("t_stn_name", "t_site_name")
_PADDED_AZIMUTH = re.compile(r"(?<=@azm)0+(?=[0-9])")


def _tags_meant(line: str) -> list[tuple[str, str]]:
    """Slash and name of each of our tags, on a line that has several, or one with a bracket wrong."""
    if tag := _BROKEN_TAG.fullmatch(line):
        tags = [(tag[1], tag[2])] if "<" in line or ">" in line else []
    else:
        tags = [] if _TAGS.sub("", line) else _TAGS.findall(line)
    return tags if all(name in SECTION_NAMES for _, name in tags) else []


class Scanner:
    def __init__(self, findings: list[Finding], forms: Forms) -> None:
        self.outline = Outline(findings)
        self.forms = forms
        self.line = 0  # the last line read
        self._last_unreadable = -1
        self._before_head: Finding | None = None

    def sections(self, pieces: Iterable[str]) -> Iterator[Section]:
        """HEAD, each NOTICE, and TAIL. Raises FindingError where the file cannot be read further."""
        try:
            for text in pieces:
                yield from self._piece(text)
        except FindingError as error:
            error.finding.line = error.finding.line or self.line + 1
            yield from self.outline.finished
            raise
        self._end()

    def _piece(self, text: str) -> Iterator[Section]:
        outline, position, size = self.outline, 0, len(text)
        while position < size:
            section = None if outline.foreign else outline.current
            if section and (run := _PLAIN_LINES.match(text, position)):
                self._plain_lines(section, run[0])
                position = run.end()
                continue
            end = text.index("\n", position)
            line, position = text[position:end], end + 1
            self.line += 1
            if line in _PLAIN_TAGS and outline.started and not (outline.ended or outline.foreign):
                position = self._plain_tag(line, text, position)
            elif line:
                self._line(line)
            while outline.finished:  # at once, while its lines are still in the processor's cache
                yield outline.finished.pop(0)

    def _plain_lines(self, section: Section, run: str) -> None:
        fields = run.replace("\n", "=").split("=")
        texts = fields[1::2]
        section.keys += fields[:-1:2]
        section.texts += texts
        section.lines += range(self.line + 1, self.line + 1 + len(texts))
        self.line += len(texts)
        self._check_size(section)

    def _plain_tag(self, tag: str, text: str, position: int) -> int:
        outline = self.outline
        name, closing = _PLAIN_TAGS[tag]
        (outline.close if closing else outline.open)(name, self.line)
        section = outline.current
        whole = _PLAIN_PATTERNS[tag].match(text, position) if tag in _PLAIN_PATTERNS else None
        if not whole or not section or section is outline.top:
            return position
        section.keys, section.texts = AZIMUTH_KEYS[name], list(whole.groups())
        # The section is complete, so its lines need no list that can grow.
        section.lines = range(self.line + 1, self.line + 1 + len(AZIMUTHS))  # type: ignore[assignment]
        self.line += len(AZIMUTHS) + 1
        outline.current = outline.top
        return whole.end()

    def _line(self, raw: str) -> None:
        line = self._unwrap(raw)
        if not line:
            return
        tag = _TAG.fullmatch(line)
        name = tag[2].strip(BLANKS).upper() if tag else ""
        outline = self.outline
        if outline.ended or not outline.started:
            self._outside(name if tag and not tag[1] else "", raw)
        elif tag:
            if name in SECTION_NAMES and not outline.foreign:
                self._note_wrapping(raw, f"<{tag[1]}{name}>")
            (outline.close if tag[1] else outline.open)(name, self.line)
        elif not outline.foreign:
            self._key(raw, line)

    def _unwrap(self, raw: str) -> str:
        line = raw.strip(BLANKS)
        if line.endswith("\x1a") and (self.outline.ended or "</TAIL>" in line.upper()):
            self.forms.note(m.CONTROL_Z, self.line)
            line = line.rstrip("\x1a" + BLANKS)
        if len(line) > 1 and line[0] == line[-1] == '"':
            line = line[1:-1].replace('""', '"').strip(BLANKS)
        return line

    def _note_wrapping(self, raw: str, standard: str, key: str | None = None) -> None:
        if key in _NAMES and raw.endswith(f"{standard[-1]}\xa0") and m.BLANKS.wording not in self.forms.found:
            self._note(m.LAST_BYTE_DROPPED, key)
        elif len(raw.rstrip("\x1a")) != len(standard):
            self._note(m.QUOTED_LINE if raw.lstrip(BLANKS)[0] == '"' else m.BLANKS, key)

    def _outside(self, opened: str, raw: str) -> None:
        """Before <HEAD> and after </TAIL>, all is text but the start of a top section."""
        if opened not in TOP_SECTIONS:
            self.forms.note(m.TEXT_AFTER if self.outline.ended else m.TEXT_BEFORE, self.line)
        elif opened == "HEAD" or self.outline.ended:
            if self._before_head:
                raise FindingError(self._before_head.phrase, self._before_head.line)
            self._note_wrapping(raw, f"<{opened}>")
            self.outline.open(opened, self.line)
        elif not self._before_head:
            self._before_head = Finding(m.BEFORE_HEAD(name=opened), self.line)

    def _key(self, raw: str, line: str) -> None:
        key, equals, text = line.partition("=")
        key, text = key.rstrip(BLANKS).lower(), text.lstrip(BLANKS)
        if not equals or not key or _DISGUISED.match(key):
            self._unreadable(line)
        elif not key.startswith("t_"):
            self._own_key(key)
        else:
            if text:
                section = self.outline.current or self.outline.open_orphan(self.line)
                section.add(self._standard_key(key), text, self.line)
                self._check_size(section)
            else:
                self._note(m.EMPTY_VALUE(key=key), key)
                if key == "t_fragment" and self.outline.top:
                    self.outline.top.has_empty_fragment = True
            self._note_wrapping(raw, f"{key}={text}", key)

    def _own_key(self, key: str) -> None:
        """Ignores a key of the sender's own (A3.3.3), with a warning if it does not clearly look like one."""
        in_latin = (
            key if key.isascii() else mojibake.nearest(key[:99])
        )  # a Cyrillic letter may look like ours
        if ours := ANY_KEY.search(key) or ANY_KEY.search(in_latin.replace("-", "_")):
            phrase = m.HIDDEN_KEY if key.startswith("~~") else m.DISGUISED_KEY
            self.outline.report(phrase(key=key, right=ours[0]), self.line, ours[0])
        elif not _PLAIN_NAME.fullmatch(key):
            self.outline.report(m.NOT_A_NAME(key=key), self.line)

    def _note(self, phrase: Phrase, key: str | None) -> None:
        """Notes a nonstandard form, except in a notice of another service, which gets only one finding."""
        notice_type = self.outline.top.text_of("t_notice_type") if self.outline.top else ""
        if not notice_type or notice_type.upper() in (*NOTICE_TYPES, *SMS4DC_TYPES):
            self.forms.note(phrase, self.line, key)

    def _standard_key(self, key: str) -> str:
        standard = _PADDED_AZIMUTH.sub("", key) if "@azm0" in key else KEY_ALIASES.get(key, key)
        if standard != key:
            self._note(m.KEY_FORM(value=key, standard=standard), key)
        return standard

    def _unreadable(self, line: str) -> None:
        tags = _tags_meant(line.upper())
        if tags:
            self._broken_tags(tags)
            return
        keys = _OUR_KEY.findall(line.lower())
        if self.outline.current:
            self.outline.current.excused.update(keys[:1])
        if keys or self._last_unreadable != self.line - 1:  # a paragraph of prose is one fault
            self.outline.report(m.NOT_A_LINE, self.line)
        self._last_unreadable = self.line

    def _broken_tags(self, tags: list[tuple[str, str]]) -> None:
        """Reports malformed tags once, in their section, and then reads them as if they were correct."""
        for index, (slash, name) in enumerate(tags):
            if not slash:
                self.outline.open(name, self.line)
            if index == 0:
                self.outline.report(m.BROKEN_TAG(tag=f"<{'/' if slash else ''}{name}>"), self.line)
            if slash:
                self.outline.close(name, self.line)

    def _check_size(self, section: Section) -> None:
        if len(section.keys) > limits.KEYS_PER_SECTION:
            raise FindingError(m.TOO_MANY_KEYS(limit=limits.KEYS_PER_SECTION), section.line)

    def _end(self) -> None:
        outline = self.outline
        if outline.foreign:
            name, line = outline.foreign[0]
            raise FindingError(m.UNCLOSED_AT_END(name=name), line)
        if outline.started and not outline.ended:
            # A last line that was cut in two is part of the same fault.
            outline.findings[:] = [finding for finding in outline.findings if finding.line != self.line]
            raise FindingError(m.TRUNCATED, self.line)
