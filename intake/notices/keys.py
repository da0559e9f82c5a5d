"""The vocabulary as data: notice types, Plans, and each key with its use by action (A5)."""

import re
from typing import NamedTuple

from intake.notices import messages as m
from intake.notices import sms4dc_keys
from intake.notices import values as v
from intake.notices.findings import FindingError
from intake.notices.model import Action

ACTIONS = tuple(action for action in Action if action != Action.WITHDRAW)  # those of CR/63
REQUIRED, CONDITIONAL, OPTIONAL, IGNORED, FORBIDDEN = "RCOIF"

Bands = tuple[tuple[float, float], ...]  # MHz, both ends included


class NoticeType(NamedTuple):
    frequency_name: str
    bands: Bands
    plans: tuple[str, ...]
    systems: tuple[str, ...]

    def frequency_key(self, prefix: str = "t_") -> str:
        return prefix + self.frequency_name


class Plan(NamedTuple):
    bands: Bands
    binding: bool  # outside its bands is an error, not just unusual


NOTICE_TYPES = {
    "T01": NoticeType(
        frequency_name="freq_assgn",
        bands=((30, 300),),
        plans=("ST61", "GE84"),
        systems=("1", "2", "3", "4", "5"),
    ),
    "T02": NoticeType(
        frequency_name="freq_vcarr",
        bands=((30, 1000),),
        plans=("ST61", "GE89"),
        systems=("B", "B1", "D", "D1", "G", "H", "I", "I1", "K", "K1", "L", "L1", "M", "N"),
    ),
}

# With the type that is left open, which no sender can write.
KINDS = NOTICE_TYPES | {
    sms4dc_keys.ANY_TYPE: NoticeType(
        frequency_name="freq_assgn", bands=((30, 1000),), plans=("ST61", "GE84", "GE89"), systems=()
    )
}

ARTICLE_12 = "ART12"
PLANS = {
    "ST61": Plan(((41, 68), (87.5, 100), (162, 230), (470, 960)), binding=False),
    "GE84": Plan(((87.5, 108),), binding=True),
    "GE89": Plan(((47, 68), (174, 238), (246, 254), (470, 862)), binding=False),
}


class Key(NamedTuple):
    """A key, or a sub-section (in capitals). `uses` has a letter for each of ACTIONS."""

    name: str
    uses: str
    read: v.Reader
    example: str
    meaning: str
    only: str | None = None

    def use(self, action: str) -> str:
        return self.uses[ACTIONS.index(Action.SUPPRESS if action == Action.WITHDRAW else Action(action))]


def _table(*keys: Key) -> dict[str, Key]:
    return {key.name: key for key in keys}


def _action(text: str, warn: v.Warn) -> str:
    if text.upper() == Action.WITHDRAW:  # the list of choices would suggest SUPPRESS
        raise FindingError(m.WITHDRAW_IS_TB5)
    action: str = v.choice(*map(str, ACTIONS))(text, warn)
    return action


_SITE = "+461230+0060845"

# fmt: off
HEAD_KEYS = _table(
    Key("t_char_set",   "OOOOOOO", v.verbatim, "ISO-8859-1",  "Encoding of the file"),
    Key("t_d_sent",     "RRRRRRR", v.day,      "2026-03-02",  "Date of sending"),
    Key("t_adm",        "RRRRRRR", v.symbol,   "SUI",         "Symbol of the sending administration"),
    Key("t_email_addr", "OOOOOOO", v.verbatim, "fm@sui.example", "Where to send the reply"),
)
TAIL_KEYS = _table(
    Key("t_num_notices", "RRRRRRR", v.whole_number, "1", "Number of notices in the file"),
)
NOTICE_KEYS = _table(
    Key("t_notice_type",     "RRRRRRR", v.choice(*NOTICE_TYPES), "T01", "T01 VHF sound, T02 television"),
    Key("t_action",          "RRRRRRR", _action,       "ADD",       "One of the seven actions"),
    Key("t_plan",            "OOOOOOO", v.choice(*PLANS), "GE84",   "ST61, GE84, GE89; none is Article 12"),
    Key("t_d_adm_ntc",       "OOOOOOO", v.day,         "2026-03-02", "Date of the notice"),
    Key("t_assgn_id",        "IOOIIII", v.bureau_number, "026000001", "Bureau number, nine digits"),
    Key("t_adm_ref_id",      "OOCOCRC", v.words(20),   "FM-0042",   "Serial, 20 characters"),
    Key("t_ctry",            "RRIFFFF", v.symbol,      "SUI",       "Symbol of the country or area"),
    Key("t_stn_name",        "RRIFFFF", v.words(30),   "LA BARILLETTE", "Station name, 30 characters"),
    Key("t_call_sign",       "OOIFFFF", v.words(10),   "HBX21",     "Call sign, 10 characters"),
    Key("t_freq_assgn",      "RRCCCCC", v.frequency,   "98.2",      "Assigned frequency, MHz", "T01"),
    Key("t_freq_vcarr",      "RRCCCCC", v.frequency,   "471.25",    "Vision carrier, MHz", "T02"),
    Key("t_offset",          "RRIFFFF", v.whole_number, "0",        "Offset, 1/12 line frequency", "T02"),
    Key("t_geo_coords",      "RRCCCCC", v.site,        _SITE,       "Site of the antenna"),
    Key("t_tran_sys",        "RRIFFFF", v.code(2),     "4",         "Transmission system, 2 characters"),
    Key("t_color",           "RRIFFFF", v.choice("NTSC", "PAL", "SECAM"), "PAL", "NTSC, PAL, SECAM", "T02"),
    Key("t_polar",           "RRIFFFF", v.choice("H", "V", "M"), "H", "Polarisation: H, V or M (mixed)"),
    Key("t_erp_h_dbw",       "CCIFFFF", v.measure(high=75), "30",   "Horizontal ERP, dBW; for H and M"),
    Key("t_erp_v_dbw",       "CCIFFFF", v.measure(high=75), "30",   "Vertical ERP, dBW; for V and M"),
    Key("t_pwr_ratio",       "RRIFFFF", v.number,      "10",        "Vision to sound power, dB", "T02"),
    Key("t_hgt_agl",         "RRIFFFF", v.metres(high=800, negative=False), "40", "Height above ground, m"),
    Key("t_site_alt",        "RRIFFFF", v.metres(-1000, 8850), "1200", "Altitude of the site, m"),
    Key("t_eff_hgtmax",      "RRIFFFF", v.metres(-3000, 3000), "300", "Greatest effective height, m"),
    Key("t_prov",            "CCIRFFF", v.words(12),   "S11.2",     "Provision, 12 characters"),
    Key("t_op_agcy",         "OOIRFFF", v.words(3),    "001",       "Operating agency, 3 characters"),
    Key("t_addr_code",       "OOIRFFF", v.words(2),    "A",         "Address code, 2 characters"),
    Key("t_op_hh_fr",        "OOIFFFF", v.time_of_day, "00:00",     "Start of daily operation"),
    Key("t_op_hh_to",        "OOIFFFF", v.time_of_day, "24:00",     "End of daily operation"),
    Key("t_d_inuse",         "CCIFFFF", v.day,         "2026-09-01", "Date of bringing into use"),
    Key("t_old_adm_ref_id",  "ICICCCC", v.words(20),   "FM-0041",   "Present serial of the target"),
    Key("t_old_freq_assgn",  "ICICCCC", v.frequency,   "98.1",      "Present frequency of the target", "T01"),
    Key("t_old_freq_vcarr",  "ICICCCC", v.frequency,   "479.25",    "Present carrier of the target", "T02"),
    Key("t_old_geo_coords",  "ICICCCC", v.site,        _SITE,       "Present site of the target"),
    Key("t_plan_adm_ref_id", "IIICFFF", v.words(20),   "FM-0042",   "Serial of the Plan assignment to copy"),
    Key("t_plan_freq_assgn", "IIICFFF", v.frequency,   "98.2",      "Its frequency", "T01"),
    Key("t_plan_freq_vcarr", "IIICFFF", v.frequency,   "471.25",    "Its vision carrier", "T02"),
    Key("t_plan_geo_coords", "IIICFFF", v.site,        _SITE,       "Its site"),
    Key("t_remarks",         "OOOOOOO", v.remark,      "New mast",  "Free text; may repeat; never published"),
)
SUBSECTIONS = _table(
    Key("COORDINATION", "OOIORFO", v.symbol,               "t_adm=F",            "Who has agreed"),
    Key("ANT_HGT",      "RRIFFFF", v.metres(-3000, 3000),  "t_eff_hgt@azm0=300", "Effective heights, m"),
    Key("ANT_DIAGR_H",  "OOIFFFF", v.measure(high=40, negative=False), "t_attn@azm0=0", "Attenuations, dB"),
    Key("ANT_DIAGR_V",  "OOIFFFF", v.measure(high=40, negative=False), "t_attn@azm0=0", "Attenuations, dB"),
)
# fmt: on

PATTERN_PREFIXES = {"ANT_HGT": "t_eff_hgt@azm", "ANT_DIAGR_H": "t_attn@azm", "ANT_DIAGR_V": "t_attn@azm"}
# How the keys that belong in each sub-section begin.
KEY_PREFIXES = {**PATTERN_PREFIXES, "COORDINATION": "t_adm", "REMARKS": "t_remarks"}
SECTION_ALIASES = {"COORD": "COORDINATION"}
KEY_ALIASES = {"t_etry": "t_ctry"}  # a scanning error in the circular

NOT_RADIATED = {"H": ("t_erp_v_dbw", "ANT_DIAGR_V"), "V": ("t_erp_h_dbw", "ANT_DIAGR_H"), "M": ()}

# SMS4DC's keys that we ignore, for as long as they have no row above.
WITHOUT_FIELD = tuple(name for name in sms4dc_keys.WITHOUT_FIELD if name not in NOTICE_KEYS)
# What a CR/63 notice is told to write in place of a key of SMS4DC's vocabulary.
SMS4DC_KEYS = {
    **{
        key.name: key.becomes
        for key in sms4dc_keys.KEYS.values()
        if key.becomes and key.name not in NOTICE_KEYS
    },
    "t_trg_freq_vcarr": "t_old_freq_vcarr",
    "t_trg_geo_coords": "t_old_geo_coords",
}
SMS4DC_TYPES = {sms4dc_keys.CONFORM_TYPE: Action.CONFORM} | {
    name: actions[0] for name, actions in sms4dc_keys.TYPES.items()
}
# For a translated TB notice, whose type and action have been checked already.
TRANSLATED_KEYS = NOTICE_KEYS | {
    name: NOTICE_KEYS[name]._replace(read=v.verbatim) for name in ("t_notice_type", "t_action")
}

# One of our keys within other text. It may have one letter stuck to it, but not end a word (print_remarks).
_NAMES = "|".join(sorted([*HEAD_KEYS, *TAIL_KEYS, *NOTICE_KEYS, *SMS4DC_KEYS], key=len, reverse=True))
ANY_KEY = re.compile(rf"(?<![a-z]{{2}})(?:{_NAMES}|t_(?:eff_hgt|attn)@azm[0-9]+)(?![a-z0-9])", re.IGNORECASE)


def joined_key(text: str) -> str | None:
    """The first of our keys that stands in a value, with its "="."""
    if "=" not in text:
        return None
    keys = ANY_KEY.finditer(text)
    return next((key[0] for key in keys if text[key.end() : key.end() + 9].lstrip().startswith("=")), None)


def belongs(key: str, subsection: str) -> bool:
    prefix = KEY_PREFIXES[subsection]
    return key.startswith(prefix) if subsection in PATTERN_PREFIXES else key == prefix
