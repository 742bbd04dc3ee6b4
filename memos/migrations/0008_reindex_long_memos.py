"""PostgreSQL's index now keeps every place of a common word."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def leave_chore(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    if editor.connection.vendor == "postgresql":
        apps.get_model("memos", "Chore").objects.get_or_create(name="long memos")


class Migration(migrations.Migration):
    dependencies = [("memos", "0007_forget_failed_requests")]
    operations = [migrations.RunPython(leave_chore, migrations.RunPython.noop)]
