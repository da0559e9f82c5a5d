"""A television frequency in the later vocabulary is the vision carrier, or the centre of the channel."""

_QUARTER = 250_000  # Hz
# The carrier is 1.25 MHz above the lower edge of a channel that is 6, 7 or 8 MHz wide.
_BELOW_CENTRE = {"M": 7 * _QUARTER, "N": 7 * _QUARTER, "B": 9 * _QUARTER}
_USUALLY_BELOW_CENTRE = 11 * _QUARTER
_L_IS_INVERTED_BELOW = 100_000_000  # there, its sound is below its vision
# In Band III, system L has its carriers on whole megahertz, and so its centres on .75: the other way round.
_L_IN_BAND_III = {
    megahertz * 4 * _QUARTER + above for megahertz in range(176, 217, 8) for above in (0, 11 * _QUARTER)
}


def is_centre(hertz: int) -> bool:
    return hertz % (2 * _QUARTER) == 0


def is_l_in_band_3(hertz: int, system: str) -> bool:
    return system.startswith("L") and hertz in _L_IN_BAND_III


def carrier(hertz: int, system: str) -> int | None:
    """None where the figure does not tell."""
    if hertz % _QUARTER or is_l_in_band_3(hertz, system):
        return None
    if not is_centre(hertz):
        return hertz
    if system.startswith("L") and hertz < _L_IS_INVERTED_BELOW:
        return None
    return hertz - _BELOW_CENTRE.get(system, _USUALLY_BELOW_CENTRE)


def readings(hertz: int) -> list[int]:
    """The figure itself, and the carrier that it gives in each system."""
    below = sorted({*_BELOW_CENTRE.values(), _USUALLY_BELOW_CENTRE}) if is_centre(hertz) else []
    return [hertz, *(hertz - distance for distance in below)]
