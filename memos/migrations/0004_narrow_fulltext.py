"""On PostgreSQL, keep each memo's words out of the rows that a common word has to visit."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

STATEMENTS = [
    "ALTER TABLE memos_fulltext SET (toast_tuple_target = 128), "
    "ALTER vector SET STORAGE EXTERNAL, ALTER body SET STORAGE EXTERNAL",
    # Room for a whole batch, which the writer then merges in one go.
    "ALTER INDEX memos_fulltext_vector SET (gin_pending_list_limit = 16384)",
]


def narrow(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    for statement in STATEMENTS if editor.connection.vendor == "postgresql" else ():
        editor.execute(statement)


class Migration(migrations.Migration):
    dependencies = [("memos", "0003_trait_blocks")]
    operations = [migrations.RunPython(narrow, migrations.RunPython.noop)]
