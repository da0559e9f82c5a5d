"""Puts what we say of a translated notice back into SMS4DC's vocabulary, in which it was written."""

from collections.abc import Iterable, Iterator, Mapping

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices import sms4dc_keys
from intake.notices.findings import Finding
from intake.notices.sms4dc.translate import ENDING, Translation

_VARIANTS = {
    m.MISSING_UNDER_ARTICLE_12.wording: m.MISSING_UNDER_NTFD_RR,
    m.WRONG_PLAN.wording: m.WRONG_FRAGMENT,
    m.ONLY_PENDING_MATCHES.wording: m.ONLY_PENDING_MATCHES_SMS4DC,
}
_TERMS = (("t_plan", "t_fragment"),)  # the one key of CR/63's own that stands in the catalogue's wording
_QUOTE_THE_SENDER = (m.JOINED.wording, m.JOINED_AND_BAD.wording)
_EXAMPLES = {"t_prov": sms4dc_keys.PROVISION} | {key.name: key.example for key in sms4dc_keys.KEYS.values()}
_TELEVISION_EXAMPLE = "471.25"
_LATITUDE = len("+DDMMSS")


class Rewording:
    def __init__(self, translation: Translation) -> None:
        self.notice_type = translation.notice_type
        self._names = dict(sms4dc_keys.INSTEAD_OF)
        if translation.action in ENDING:
            targets = {old: name for old, name in sms4dc_keys.INSTEAD_OF.items() if old.startswith("t_old_")}
            self._names |= {old.replace("t_old_", "t_"): name for old, name in targets.items()}
        for name, key in translation.written.items():
            self._names[name] = f"{key}/{sms4dc_keys.SITES[key]}" if key in sms4dc_keys.SITES else key
        self._lines = dict(zip(translation.original.keys, translation.original.lines, strict=True))

    def findings(self, finding: Finding) -> list[Finding]:
        """A site is two keys here, so one finding may become two."""
        if finding.code == "unknown-key":
            return [finding]
        keys = self._names.get(finding.key or "", finding.key or "").split("/")
        if len(keys) > 1 and finding.phrase.parameters.get("key") != finding.key:
            keys = [keys[_only_longitude_differs(finding.phrase)]]
        if finding.code == "ignored":
            keys = [key for key in keys if key in self._lines] or keys
        return [
            Finding(
                self._phrase(finding.phrase, self._names | {finding.key or "": key}),
                self._lines.get(key, finding.line) if key != finding.key and key else finding.line,
                key or None,
            )
            for key in keys
        ]

    def _phrase(self, phrase: Phrase, names: Mapping[str, str]) -> Phrase:
        if phrase.wording in _QUOTE_THE_SENDER:
            return phrase
        parameters = {
            name: self._phrase(value, names) if isinstance(value, Phrase) else value
            for name, value in phrase.parameters.items()
        }
        for name in parameters.keys() & {"key", "right", "old", "serial_key", "frequency_key", "site_key"}:
            parameters[name] = names.get(str(parameters[name]), parameters[name])
        if phrase.wording == m.MISSING_IDENTIFIER.wording:
            parameters = {name: self._names.get(str(key), key) for name, key in parameters.items()}
        if phrase.wording in (m.SITE_OUTSIDE.wording, m.SITE_SLIPPED.wording):
            parameters |= {name: _as_two_keys(str(parameters[name])) for name in ("value", "likely")}
        if "example" in parameters:
            parameters["example"] = self._example(str(parameters["key"])) or parameters["example"]
        if parameters.get("name") == sms4dc_keys.ANY_TYPE:
            parameters["name"] = self.notice_type
        if parameters.get("type") == sms4dc_keys.ANY_TYPE:
            parameters["type"] = self.notice_type
        return _VARIANTS.get(phrase.wording, phrase)._replace(parameters=parameters, terms=_TERMS)

    def _example(self, key: str) -> str | None:
        return (
            _TELEVISION_EXAMPLE if (key, self.notice_type) == ("t_freq_assgn", "T02") else _EXAMPLES.get(key)
        )

    def changes(self, changes: Iterable[Phrase]) -> Iterator[Phrase]:
        for change in changes:
            key, said = str(change.parameters["key"]), change.parameters
            if key != "t_geo_coords":
                yield change(**{**said, "key": sms4dc_keys.INSTEAD_OF.get(key, key)})
                continue
            for name, half in ("t_lat", slice(_LATITUDE)), ("t_long", slice(_LATITUDE, None)):
                if (old := str(said["old"])[half]) != (new := str(said["new"])[half]):
                    yield change(key=name, old=old, new=new)


def _as_two_keys(site: str) -> str:
    return f"t_lat={site[:_LATITUDE]}, t_long={site[_LATITUDE:]}"


def _only_longitude_differs(phrase: Phrase) -> bool:
    if phrase.wording != m.SITE_SLIPPED.wording:
        return False
    return str(phrase.parameters["value"])[:_LATITUDE] == str(phrase.parameters["likely"])[:_LATITUDE]
