"""An import checks its file once, and loads the notices that it has checked."""

import io

from intake.register.decisions import importing
from intake.register.storage import loading
from tests import sms4dc
from tests.samples import file, sound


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
