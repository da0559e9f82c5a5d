from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import exc, inspect, text, update

from intake import resources
from intake.errors import IntakeError
from intake.notices.model import Characteristics
from intake.store import migrate, tables
from tests.samples import UNDER_ARTICLE_12, sound


def test_migrations_give_the_declared_schema(bureau):
    with bureau.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []
        for name, table in tables.metadata.tables.items():
            keys = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert keys == [column.name for column in table.primary_key]


def test_the_code_knows_its_newest_migration():
    assert ScriptDirectory(str(resources.shipped("migrations"))).get_heads() == [migrate.REVISION]


def test_versions_have_the_fields_of_characteristics_in_order():
    assert [*tables.versions.columns.keys()[4:], "coordination"] == list(Characteristics._fields)


def test_the_database_itself_keeps_serials_unique(bureau):
    bureau.record(*(sound(adm_ref_id=serial, **UNDER_ARTICLE_12) for serial in "Aa"))
    with pytest.raises(exc.IntegrityError), bureau.database.writing() as connection:
        connection.execute(update(tables.assignments).values(serial="A"))


def test_newer_database_is_refused(bureau):
    with bureau.database.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(IntakeError, match="newer than this release"), closing(bureau.database):
        migrate.open_database(bureau.installation.settings)
