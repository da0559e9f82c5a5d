from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import exc, inspect, text, update

from intake import resources
from intake.errors import IntakeError
from intake.notices.keys import NOTICE_KEYS, SUBSECTIONS
from intake.notices.model import KEY_OF
from intake.store import rows, tables
from intake.store.upkeep import migrate
from tests.samples import UNDER_ARTICLE_12, sound

NOT_IN_A_VERSION = {"t_notice_type", "t_action", "t_plan", "t_assgn_id", "t_adm_ref_id", "t_freq_vcarr"}


def test_migrations_give_the_declared_schema(bureau):
    with bureau.database.reading() as connection:
        differences = compare_metadata(MigrationContext.configure(connection), tables.metadata)
        assert differences == [], "these need a migration in migrations/versions/"
        for name, table in tables.metadata.tables.items():
            keys = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert keys == [column.name for column in table.primary_key]


def test_the_code_knows_its_newest_migration():
    assert ScriptDirectory(str(resources.shipped("migrations"))).get_heads() == [migrate.REVISION]


def test_each_stored_key_has_its_row_and_its_field():
    """The third step, a migration, is missed by the test of the declared schema."""
    keys = {*NOTICE_KEYS, *SUBSECTIONS}
    for name, key in KEY_OF.items():
        assert key in keys, f"Characteristics.{name} needs a row for {key} in intake/notices/keys.py"
    for key in keys - set(KEY_OF.values()) - NOT_IN_A_VERSION:
        assert key.startswith(("t_old_", "t_plan_")), (
            f"{key} is read but not stored: add {key[2:]} to Characteristics in intake/notices/model.py"
        )


@pytest.mark.parametrize(
    ("row_type", "table"),
    [
        (rows.Submission, tables.submissions),
        (rows.OutgoingMail, tables.outbox),
        (rows.StoredEvent, tables.events),
    ],
)
def test_row_types_have_every_column(row_type, table):
    assert set(table.columns.keys()) - {"message"} <= set(row_type._fields), "add it in intake/store/rows.py"


def test_the_database_itself_keeps_serials_unique(bureau):
    bureau.record(*(sound(adm_ref_id=serial, **UNDER_ARTICLE_12) for serial in "Aa"))
    with pytest.raises(exc.IntegrityError), bureau.database.writing() as connection:
        connection.execute(update(tables.assignments).values(serial="A"))


def test_newer_database_is_refused(bureau):
    with bureau.database.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(IntakeError, match="newer than this release"), closing(bureau.database):
        migrate.open_database(bureau.installation.settings)


def test_a_hasty_commit_leaves_the_next_one_durable(bureau):
    setting = "PRAGMA synchronous" if bureau.database.is_sqlite else "SHOW synchronous_commit"
    with pytest.raises(KeyError), bureau.database.writing(durable=False) as connection:
        assert connection.exec_driver_sql(setting).scalar() in (1, "off")
        raise KeyError
    with bureau.database.writing() as connection:
        assert connection.exec_driver_sql(setting).scalar() in (2, "on")
