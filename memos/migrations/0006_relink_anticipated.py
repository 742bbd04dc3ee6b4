"""Only a memo on the same event now supersedes an anticipated one."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def leave_chore(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    apps.get_model("memos", "Chore").objects.get_or_create(name="anticipated")


class Migration(migrations.Migration):
    dependencies = [("memos", "0005_coverage_and_reports")]
    operations = [migrations.RunPython(leave_chore, migrations.RunPython.noop)]
