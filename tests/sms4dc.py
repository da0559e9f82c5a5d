"""Builds SMS4DC notices. `sound()` and `television()` are twins of those in samples.py."""

from tests import samples

AT_HERE = {"trg_lat": samples.HERE[:7], "trg_long": samples.HERE[7:]}
UNDER_ARTICLE_12 = {"fragment": "NTFD_RR", "prov": "S11.2", "d_inuse": "2026-09-01"}

_SOUND = {
    **dict.fromkeys(["plan", "stn_name", "geo_coords"]),
    "fragment": "GE84",
    "site_name": "PIC DU LAC",
    "lat": samples.HERE[:7],
    "long": samples.HERE[7:],
}
_TELEVISION = {"notice_type": "T02", "fragment": "ST61", "freq_assgn": "506", "oset_v_12": "-8"}


def sound(*more, **values):
    return samples.sound(*more, **_SOUND | values)


def television(*more, **values):
    return sound(*more, **_TELEVISION | {"tran_sys": "G", "color": "P", "pwr_ratio": "13"} | values)


def tb(number, action, *more, **values):
    return samples.notice(action, *more, **{"notice_type": f"TB{number}", "fragment": "GE84"} | values)
