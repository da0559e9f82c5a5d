"""A television frequency in SMS4DC's vocabulary is the vision carrier, or the centre of the channel."""

_QUARTER = 250_000  # Hz
# The carrier is 1.25 MHz above the lower edge of a channel that is 6, 7 or 8 MHz wide.
_BELOW_CENTRE = {"M": 7 * _QUARTER, "N": 7 * _QUARTER, "B": 9 * _QUARTER}
_USUALLY_BELOW_CENTRE = 11 * _QUARTER

# System L's carriers are those of article 1 of the French order of 14 March 1986 on television channels.
L_CARRIERS_IN_BAND_1 = (55_750_000, 60_500_000, 63_750_000)
_L_CARRIERS_IN_BAND_3 = range(176_000_000, 216_000_001, 8_000_000)
_L_IS_INVERTED_BELOW = 100_000_000  # there, its sound is below its vision, and a centre can end in .75
# The carrier, for each figure that may be written for it.
_L_IN_BAND_3 = {
    hertz + above: hertz for hertz in _L_CARRIERS_IN_BAND_3 for above in (0, _USUALLY_BELOW_CENTRE)
}


def is_centre(hertz: int) -> bool:
    return hertz % (2 * _QUARTER) == 0


def is_l_in_band_1(hertz: int, system: str) -> bool:
    return system.startswith("L") and hertz < _L_IS_INVERTED_BELOW


def is_l_in_band_3(hertz: int, system: str) -> bool:
    return system.startswith("L") and hertz in _L_IN_BAND_3


def carrier(hertz: int, system: str) -> int | None:
    """None where the figure does not tell."""
    if is_l_in_band_1(hertz, system):
        return hertz if hertz in L_CARRIERS_IN_BAND_1 else None
    if is_l_in_band_3(hertz, system):
        return _L_IN_BAND_3[hertz]
    if hertz % _QUARTER:
        return None
    return hertz - _BELOW_CENTRE.get(system, _USUALLY_BELOW_CENTRE) if is_centre(hertz) else hertz


def readings(hertz: int) -> list[int]:
    """The figure itself, and the carrier that it gives in each system."""
    carriers = {carrier(hertz, system) for system in (*_BELOW_CENTRE, "G", "L")}
    return [hertz, *sorted((one for one in carriers if one and one != hertz), reverse=True)]
