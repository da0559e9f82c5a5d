"""What a person calls each value, with its unit. A key that is not here goes by its meaning in keys.py."""

from intake.language import Phrase
from intake.notices.keys import NOTICE_KEYS, SUBSECTIONS

_LABELS = {
    "t_action": Phrase("What to do"),
    "t_notice_type": Phrase("Type: T01 sound, T02 television"),
    "t_plan": Phrase("Plan (none for Article 12)"),
    "t_assgn_id": Phrase("Bureau number"),
    "t_adm_ref_id": Phrase("Serial"),
    "t_d_adm_ntc": Phrase("Date of the notice"),
    "t_ctry": Phrase("Country or area"),
    "t_stn_name": Phrase("Station name"),
    "t_call_sign": Phrase("Call sign"),
    "t_freq_assgn": Phrase("Assigned frequency, MHz"),
    "t_freq_vcarr": Phrase("Vision carrier, MHz"),
    "t_offset": Phrase("Offset, 1/12 line frequency"),
    "t_geo_coords": Phrase("Site"),
    "t_tran_sys": Phrase("Transmission system"),
    "t_color": Phrase("Colour system"),
    "t_polar": Phrase("Polarisation"),
    "t_erp_h_dbw": Phrase("Horizontal ERP, dBW"),
    "t_erp_v_dbw": Phrase("Vertical ERP, dBW"),
    "t_pwr_ratio": Phrase("Vision to sound power, dB"),
    "t_hgt_agl": Phrase("Height above ground, m"),
    "t_site_alt": Phrase("Altitude of the site, m"),
    "t_eff_hgtmax": Phrase("Greatest effective height, m"),
    "t_prov": Phrase("Provision"),
    "t_op_agcy": Phrase("Operating agency"),
    "t_addr_code": Phrase("Address code"),
    "t_op_hh_fr": Phrase("Start of daily operation"),
    "t_op_hh_to": Phrase("End of daily operation"),
    "t_d_inuse": Phrase("Date of bringing into use"),
    "t_old_adm_ref_id": Phrase("Present serial"),
    "t_old_freq_assgn": Phrase("Present frequency, MHz"),
    "t_old_freq_vcarr": Phrase("Present vision carrier, MHz"),
    "t_old_geo_coords": Phrase("Present site"),
    "t_plan_adm_ref_id": Phrase("Serial in the Plan"),
    "t_plan_freq_assgn": Phrase("Frequency in the Plan, MHz"),
    "t_plan_freq_vcarr": Phrase("Vision carrier in the Plan, MHz"),
    "t_plan_geo_coords": Phrase("Site in the Plan"),
    "t_remarks": Phrase("Remarks"),
    "COORDINATION": Phrase("Administrations that have agreed"),
    "ANT_HGT": Phrase("Effective heights, m"),
    "ANT_DIAGR_H": Phrase("Horizontal attenuation, dB"),
    "ANT_DIAGR_V": Phrase("Vertical attenuation, dB"),
}


def label_of(key: str) -> Phrase:
    return _LABELS.get(key) or Phrase((NOTICE_KEYS | SUBSECTIONS)[key].meaning)
