"""SMS4DC's vocabulary as data: its keys and notice types, each with what CR/63 has for it."""

from collections.abc import Collection
from typing import NamedTuple

from intake.notices.model import Action

ARTICLE_12_FRAGMENT = "NTFD_RR"
PROVISION = "RR11.2"
ANY_TYPE = "TB"  # what a TB notice is translated into: it does not say whether it means sound or television

# With their actions. The keys of TB2, which is CONFORM, are not known.
TYPES = {
    "TB1": (Action.ADMINID,),
    "TB3": (Action.PARTB,),
    "TB4": (Action.COORDINATION,),
    "TB5": (Action.SUPPRESS, Action.WITHDRAW),
}
CONFORM_TYPE = "TB2"
COLOURS = {"P": "PAL", "S": "SECAM", "N": "NTSC"}


class Sms4dcKey(NamedTuple):
    name: str
    becomes: str | None  # on a T01 notice that is no SUPPRESS
    example: str
    meaning: str


# fmt: off
KEYS = {key.name: key for key in (
    Sms4dcKey("t_fragment",       "t_plan",           "GE84",     "ST61, GE84, GE89; NTFD_RR is Article 12"),
    Sms4dcKey("t_site_name",      "t_stn_name",       "LA BARILLETTE", "Station name"),
    Sms4dcKey("t_lat",            "t_geo_coords",     "+461230",  "Latitude, ±DDMMSS"),
    Sms4dcKey("t_long",           "t_geo_coords",     "+0060845", "Longitude, ±DDDMMSS"),
    Sms4dcKey("t_freq_assgn",     "t_freq_assgn",     "98.2",     "MHz. On T02 it gives `t_freq_vcarr`"),
    Sms4dcKey("t_oset_v_12",      "t_offset",         "0",        "Vision offset, 1/12 line frequency"),
    Sms4dcKey("t_oset_v_khz",     "t_offset",         "0",        "The same in kHz, to the nearest twelfth"),
    Sms4dcKey("t_color",          "t_color",          "P",        "P, S or N, or in full"),
    Sms4dcKey("t_ant_dir",        None,               "ND",       "D needs a diagram; ND a flat one or none"),
    Sms4dcKey("t_trg_adm_ref_id", "t_old_adm_ref_id", "FM-0041",  "Serial of the target"),
    Sms4dcKey("t_trg_freq_assgn", "t_old_freq_assgn", "98.1",     "Its frequency"),
    Sms4dcKey("t_trg_lat",        "t_old_geo_coords", "+461230",  "Its latitude"),
    Sms4dcKey("t_trg_long",       "t_old_geo_coords", "+0060845", "Its longitude"),
)}
# CR/63 has none of these. Leave a key in this list when it gets a field, because digest.py reads the list.
WITHOUT_FIELD = (
    "t_bdwdth", "t_station_id", "t_freq_stabl", "t_oset_s_12", "t_oset_s_khz", "t_d_expiry", "t_is_resub",
    "t_is_pub_req",
)
# fmt: on

SITES = {"t_lat": "t_long", "t_trg_lat": "t_trg_long"}
# What to write here in place of a key that only CR/63 has.
INSTEAD_OF = {
    "t_plan": "t_fragment",
    "t_stn_name": "t_site_name",
    "t_geo_coords": "t_lat/t_long",
    "t_freq_vcarr": "t_freq_assgn",
    "t_offset": "t_oset_v_12",
    "t_old_adm_ref_id": "t_trg_adm_ref_id",
    "t_old_freq_assgn": "t_trg_freq_assgn",
    "t_old_freq_vcarr": "t_trg_freq_assgn",
    "t_old_geo_coords": "t_trg_lat/t_trg_long",
}


def is_sms4dc(keys: Collection[str], notice_type: str, *, has_empty_fragment: bool) -> bool:
    """An empty t_fragment counts beside other SMS4DC keys alone: an export of CR/63 may have every column."""
    if notice_type in TYPES or "t_fragment" in keys:
        return True
    return has_empty_fragment and any(key in keys for key in ("t_site_name", "t_trg_adm_ref_id", *SITES))
