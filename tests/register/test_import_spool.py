"""An import and its undo go in batches, and keep the rest on the disk."""

import io

import pytest

from intake.errors import IntakeError
from intake.register.decisions import importing
from intake.register.decisions.selection import Selection
from intake.register.storage import loading
from intake.register.storage.spool import Spool
from tests import sms4dc
from tests.samples import file, modify, sound


def test_file_is_not_needed_once_loading_has_begun(lite):
    count = 3 * loading.BATCH
    stream, percents = io.BytesIO(file(*(sound(adm_ref_id=f"S{number}") for number in range(count)))), []

    def progress(percent):
        percents.append(percent)
        stream.close()

    policy = lite.installation.settings.policy
    imported = importing.import_file(lite.database, stream, "plan.txt", policy, "tester", progress)
    assert (imported.added, percents) == (count, [33, 66, 100])


def test_clash_is_told_at_its_line_in_the_vocabulary_of_the_file(lite):
    lite.record(sms4dc.sound(adm_ref_id="A"))
    data = file(sms4dc.sound(adm_ref_id="A", site_name="OTHER"))
    (finding,) = [one for one in lite.load_file(io.BytesIO(data)).report.all_findings() if one.is_error]
    assert finding.code == "already-exists"
    assert data.splitlines()[finding.line - 1] == f"{finding.key}=A".encode()


@pytest.mark.parametrize("length", [0, 1, loading.BATCH, 2 * loading.BATCH + 1])
def test_spool_reads_like_a_list(length):
    spool, listed = Spool(range(length)), list(range(length))
    assert len(spool) == length
    assert list(zip(spool, spool, strict=True)) == list(zip(listed, listed, strict=True))
    assert [spool[:2000], spool[-3:], spool[::-7]] == [listed[:2000], listed[-3:], listed[::-7]]


def test_import_of_several_batches_is_undone_whole_or_not_at_all(bureau):
    count = loading.BATCH + 1
    selection = Selection(import_number=bureau.load(*(sound(adm_ref_id=n) for n in range(count))).number)
    later = bureau.accept(modify(adm_ref_id=count - 1, erp_h_dbw="33"))["receipt"]
    with pytest.raises(IntakeError, match=later):
        bureau.operator.undo(selection, "A mistake")
    assert len(bureau.register()) == count
    bureau.operator.undo(Selection(receipt=later), "A mistake")
    shown = bureau.operator.preview_undo(selection)
    assert len(bureau.operator.undo(selection, "A mistake", seen=shown.fingerprint).reversals) == count
    assert bureau.register() == []
