import io

from intake.exports import standard_file
from intake.notices.reader import Policy, read_file
from intake.register.storage import loading
from intake.register.storage.saving import numbers_of_year
from tests.samples import UNDER_ARTICLE_12, agreed, diagram, modify, sound, television, text

FIRST = numbers_of_year()[0]


def export(bureau, adm="SUI"):
    warnings = []
    with bureau.database.reading() as connection:
        return b"".join(standard_file.export_file(connection, adm, warnings.append)), warnings


def faults(imported):
    return [finding.code for finding in imported.report.all_findings()]


def test_export_is_standard_and_loads_again(bureau, lite):
    bureau.record(
        sound(agreed("F"), diagram(), stn_name="CRÊT", adm_ref_id="A"),
        television(),
        sound(**UNDER_ARTICLE_12),
    )
    recorded = bureau.register()
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="33"), sound(freq_assgn="101"))
    data, warnings = export(bureau)
    assert read_file(data, "a.txt", Policy(strict=True)).status == "accepted"
    assert warnings == []
    lite.configure(data_dir=lite.folder / "other")
    lite.load_file(io.BytesIO(data))
    assert lite.register() == recorded
    assert export(bureau, "F") == (b"", [])


def test_export_warns_of_a_remark_that_it_cannot_hold(bureau):
    number = bureau.submit(text(sound(remarks="Łeba")).encode())["notices"][0]["assgn_id"]
    bureau.decide(number, None, record=True)
    data, (warning,) = export(bureau)
    assert b"t_remarks=?eba" in data
    assert number in warning


def test_import_is_all_or_nothing_across_batches(bureau):
    many = [sound(adm_ref_id=f"S{number}") for number in range(loading.BATCH + 1)]
    assert faults(bureau.load(*many, sound(adm_ref_id="S0", freq_assgn="99"))) == ["already-exists"]
    assert faults(bureau.load(sound(), modify())) == ["bad-value"]
    assert faults(bureau.load(sound(), count=2)) == ["count-mismatch"]
    assert bureau.register() == []


def test_import_again_adds_nothing_and_numbers_stay_unique(bureau):
    assert [bureau.load(sound(assgn_id="084000001")).added for _ in range(2)] == [1, 0]
    assert faults(bureau.load(sound(assgn_id="084000001"), adm="F")) == ["already-exists"]
    twins = sound(assgn_id="084000002", freq_assgn="99"), sound(assgn_id="084000002", freq_assgn="100")
    assert faults(bureau.load(*twins)) == ["already-exists"]


def test_new_numbers_pass_the_imported_ones(bureau):
    bureau.record(sound(), sound(freq_assgn="99", assgn_id=f"{FIRST:09}"))
    bureau.accept(sound(freq_assgn="100"))
    assert [int(found["assgn_id"]) for found in bureau.register()] == [FIRST, FIRST + 1, FIRST + 2]


def test_a_year_that_runs_out_of_numbers_goes_on(bureau):
    bureau.record(sound(assgn_id=f"{numbers_of_year()[-1]:09}"))
    assert bureau.accept(sound(freq_assgn="99"))["notices"][0]["assgn_id"] == str(FIRST + 100_000_000)
