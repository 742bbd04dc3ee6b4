"""The full-text table, which each database builds in its own way."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

STATEMENTS = {
    "sqlite": [
        "CREATE VIRTUAL TABLE memos_fulltext USING fts5("
        "names, body, columnsize=0, tokenize='unicode61 remove_diacritics 2')",
        "CREATE VIRTUAL TABLE memos_fulltext_words USING fts5vocab(memos_fulltext, 'row')",
    ],
    "postgresql": [
        "CREATE TABLE memos_fulltext (key bigint PRIMARY KEY, vector tsvector NOT NULL, body text NOT NULL)",
        "CREATE INDEX memos_fulltext_vector ON memos_fulltext USING gin (vector)",
    ],
}


def create(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    for statement in STATEMENTS[editor.connection.vendor]:
        editor.execute(statement)


def drop(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    editor.execute("DROP TABLE IF EXISTS memos_fulltext_words")
    editor.execute("DROP TABLE memos_fulltext")


class Migration(migrations.Migration):
    dependencies = [("memos", "0001_initial")]
    operations = [migrations.RunPython(create, drop)]
