"""Failed sign-ins no longer keep the body or the query string of their request."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def forget(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    apps.get_model("axes", "AccessAttempt").objects.update(get_data="", post_data="")


class Migration(migrations.Migration):
    dependencies = [("memos", "0006_relink_anticipated"), ("axes", "0009_add_session_hash")]
    operations = [migrations.RunPython(forget, migrations.RunPython.noop)]
