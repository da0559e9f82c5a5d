"""Builds notice files for the tests. A key given as None is left out."""

HERE, THERE = "+461230+0060845", "+470420+0065015"
UNDER_ARTICLE_12 = {"plan": None, "prov": "S11.2", "d_inuse": "2026-09-01"}
IN_SERVICE = {"prov": "S11.2", "op_agcy": "001", "addr_code": "A"}

_SOUND = {
    "plan": "GE84",
    "ctry": "SUI",
    "stn_name": "PIC DU LAC",
    "freq_assgn": "98.2",
    "geo_coords": HERE,
    "tran_sys": "4",
    "polar": "H",
    "erp_h_dbw": "30",
    "hgt_agl": "45",
    "site_alt": "1200",
    "eff_hgtmax": "300",
}
_TELEVISION = {"notice_type": "T02", "plan": "ST61", "freq_assgn": None, "freq_vcarr": "503.25"}


def block(name, *lines):
    return "\n".join([f"<{name}>", *lines, f"</{name}>", ""])


def keys(**values):
    return [f"t_{key}={value}" for key, value in values.items() if value is not None]


def heights(value=300):
    return block("ANT_HGT", *(f"t_eff_hgt@azm{step}0={value}".replace("azm00", "azm0") for step in range(36)))


def diagram(polar="H", value=1):
    return heights(value).replace("ANT_HGT", f"ANT_DIAGR_{polar}").replace("eff_hgt", "attn")


def agreed(*symbols):
    return block("COORDINATION", *(f"t_adm={symbol}" for symbol in symbols))


def notice(action, *more, **values):
    lines = keys(**{"notice_type": "T01", "action": action} | values)
    return block("NOTICE", *lines, *(text.rstrip("\n") for text in more))


def sound(*more, action="ADD", antenna=None, **values):
    return notice(action, heights() if antenna is None else antenna, *more, **_SOUND | values)


def modify(*more, **values):
    return sound(*more, action="MODIFY", **values)


def television(*more, **values):
    return sound(
        *more, **_TELEVISION | {"offset": "-8", "tran_sys": "G", "color": "PAL", "pwr_ratio": "13"} | values
    )


def text(*notices, count=None, **head):
    start = block("HEAD", *keys(**{"char_set": "ISO-8859-1", "d_sent": "2026-03-02", "adm": "SUI"} | head))
    return (
        start + "".join(notices) + block("TAIL", f"t_num_notices={len(notices) if count is None else count}")
    )


def file(*notices, **head):
    return text(*notices, **head).encode("latin-1")


def findings(report):
    return report["findings"] + [one for notice in report["notices"] for one in notice["findings"]]


def codes(report):
    """Of errors and warnings alike, in the order of the report."""
    return [one["code"] for one in findings(report)]


def said(report):
    return "\n".join(one["message"] for one in findings(report))


def statuses(report):
    return [notice["status"] for notice in report["notices"]]


GOOD = file(sound(stn_name="CRÊT DU MIDI"))
