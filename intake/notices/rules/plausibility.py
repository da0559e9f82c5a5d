"""Warns of a notice that describes an unlikely transmitter (§1.8). docs/format.md has the reasons."""

from pathlib import Path

from intake.language import Phrase
from intake.notices import export_damage
from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.notices.model import Notice, Pattern, Site
from intake.notices.parse.sections import Section
from intake.notices.rules.areas import MARGIN_KM, Area, area_of
from intake.notices.values import HERTZ_PER_MEGAHERTZ, show_frequency, show_number

HIGHEST_SOUND_DBW = 57
LEAST_ATTENUATION_DB = 1
GE84_RASTER = 100_000
UHF = 470 * HERTZ_PER_MEGAHERTZ


def check_transmitter(notice: Notice, section: Section, areas_file: Path | None) -> None:
    _check_site(notice, areas_file)
    _check_frequency(notice)
    if notice.notice_type == "T01":
        _check_power(notice)
    for name in "ANT_DIAGR_H", "ANT_DIAGR_V":
        if (pattern := notice.values.get(name)) and (doubt := _doubt_about_diagram(name, pattern)):
            diagram = section.children[name]
            if not any(finding.line in diagram.lines for finding in notice.findings):
                notice.findings.append(Finding(doubt, diagram.line, name))


def _doubt_about_diagram(name: str, pattern: Pattern) -> Phrase | None:
    if (least := min(pattern)) > LEAST_ATTENUATION_DB:
        return m.NO_MAIN_BEAM(section=name, least=show_number(least))
    return m.RELATIVE_FIELDS(section=name) if 0 < least < max(pattern) <= 1 else None


def _is_unremarked(notice: Notice, key: str) -> bool:
    return not any(finding.key == key for finding in notice.findings)


def _check_site(notice: Notice, areas_file: Path | None) -> None:
    site, symbol = notice.values.get("t_geo_coords"), notice.values.get("t_ctry")
    if site and symbol and (area := area_of(symbol, areas_file)) and not area.is_near(site):
        likely = _likely_site(site, area)
        phrase = m.SITE_SLIPPED if likely else m.SITE_OUTSIDE
        notice.report(phrase(value=str(site), km=MARGIN_KM, area=symbol, likely=str(likely)), "t_geo_coords")


def _likely_site(site: Site, area: Area) -> Site | None:
    """With a sign flipped, or the halves swapped."""
    for north, east in (site.latitude, site.longitude), (site.longitude, site.latitude):
        for candidate in Site(north, east), Site(-north, east), Site(north, -east), Site(-north, -east):
            if candidate != site and abs(north) <= 90 * 3600 and area.is_near(candidate):
                return candidate
    return None


def _check_frequency(notice: Notice) -> None:
    for key in "t_freq_assgn", "t_freq_vcarr":
        doubt = _doubt_about_frequency(notice, key) if key in notice.values else None
        if doubt and _is_unremarked(notice, key):
            notice.report(doubt, key)


def _doubt_about_frequency(notice: Notice, key: str) -> Phrase | None:
    hertz = notice.values[key]
    if likely := export_damage.frequency_before_rounding(hertz):
        return m.SINGLE_PRECISION(value=show_frequency(hertz), likely=show_frequency(likely))
    if key == "t_freq_assgn" and hertz % GE84_RASTER and notice.values.get("t_plan") == "GE84":
        return m.OFF_THE_RASTER(value=show_frequency(hertz))
    if key == "t_freq_vcarr" and hertz > UHF and not hertz % HERTZ_PER_MEGAHERTZ:
        return m.CHANNEL_CENTRE(value=show_frequency(hertz))
    return None


def _check_power(notice: Notice) -> None:
    for key in "t_erp_h_dbw", "t_erp_v_dbw":
        if (power := notice.values.get(key, 0)) > HIGHEST_SOUND_DBW:
            notice.findings[:] = [
                finding for finding in notice.findings if finding.key != key
            ]  # this says more
            notice.report(m.TOO_STRONG(value=show_number(power), high=HIGHEST_SOUND_DBW), key)
