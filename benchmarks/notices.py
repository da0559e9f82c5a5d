"""Varied notices, the same on every run: sound and television, each with heights and one diagram."""

import random
from collections.abc import Iterable, Iterator
from pathlib import Path

from intake.notices.model import AZIMUTHS, Site

_NEIGHBOURS = ["AUT", "D", "F", "I", "LIE"]
_SYLLABLES = ["MONT", "VAL", "BERG", "PIZ", "CRÊT", "HORN", "ALP", "COL", "ROC", "STEIN"]


def site(number: int) -> Site:
    """In Switzerland, and a different one for each number below three million."""
    spread = number * 7_919 % 3_600_001
    return Site(46 * 3600 + 20 * 60 + spread // 1_000, 7 * 3600 + spread % 1_000 * 9)


def notice(number: int, action: str = "ADD", edition: int = 0, **changes: object) -> str:
    """The number fixes the serial and the place. Another edition has other powers and patterns."""
    fixed, chance = random.Random(number), random.Random(f"{number} {edition}")
    heights = [chance.randint(-50, 900) for _ in AZIMUTHS]
    polar = fixed.choice("HV")
    keys = {
        **_service(fixed),
        "action": action,
        "adm_ref_id": f"REF-{number:07}",
        "ctry": "SUI",
        "stn_name": f"{fixed.choice(_SYLLABLES)} {fixed.choice(_SYLLABLES)} {number}",
        "geo_coords": site(number),
        "polar": polar,
        f"erp_{polar.lower()}_dbw": chance.randint(100, 500) / 10,
        "hgt_agl": chance.randint(10, 200),
        "site_alt": fixed.randint(200, 3000),
        "eff_hgtmax": max(heights),
        **changes,
    }
    agreed = [f"t_adm={symbol}" for symbol in chance.sample(_NEIGHBOURS, chance.choice([0, 0, 1, 3]))]
    lines = [
        *(f"t_{key}={value}" for key, value in keys.items() if value is not None),
        *(_section("COORDINATION", agreed) if agreed else []),
        *_section(
            "ANT_HGT", (f"t_eff_hgt@azm{a}={height}" for a, height in zip(AZIMUTHS, heights, strict=True))
        ),
        *_section(
            f"ANT_DIAGR_{polar}",
            (f"t_attn@azm{a}={chance.randint(0, 300) / 10 if a else 0}" for a in AZIMUTHS),
        ),
    ]
    return "\n".join(_section("NOTICE", lines)) + "\n"


def _service(fixed: random.Random) -> dict[str, object]:
    if fixed.random() < 0.7:
        return {
            "notice_type": "T01",
            "plan": "GE84",
            "freq_assgn": fixed.randint(876, 1079) / 10,
            "tran_sys": 4,
        }
    carrier = {"freq_vcarr": 471.25 + 8 * fixed.randint(0, 47), "offset": fixed.randint(-20, 20)}
    return {"notice_type": "T02", "plan": "ST61", **carrier, "tran_sys": "G", "color": "PAL", "pwr_ratio": 13}


def _section(name: str, lines: Iterable[str]) -> list[str]:
    return [f"<{name}>", *lines, f"</{name}>"]


def _pieces(notices: Iterable[str], adm: str) -> Iterator[bytes]:
    yield f"<HEAD>\nt_char_set=ISO-8859-1\nt_d_sent=2026-03-02\nt_adm={adm}\n</HEAD>\n".encode()
    count = 0
    for one in notices:
        count += 1
        yield one.encode("latin-1")
    yield f"<TAIL>\nt_num_notices={count}\n</TAIL>\n".encode()


def file(notices: Iterable[str], adm: str = "SUI") -> bytes:
    return b"".join(_pieces(notices, adm))


def save(path: Path, notices: Iterable[str]) -> Path:
    with path.open("wb") as stream:
        stream.writelines(_pieces(notices, "SUI"))
    return path
