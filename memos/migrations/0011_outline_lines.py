import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def leave_chore(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    apps.get_model("memos", "Chore").objects.get_or_create(name="outline")


class Migration(migrations.Migration):
    dependencies = [
        ("memos", "0010_work_left_for_an_editor"),
    ]

    operations = [
        migrations.CreateModel(
            name="OutlineLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.BigIntegerField()),
                ("day", models.TextField(null=True)),
                ("symbol_day", models.TextField(null=True)),
                ("superseded_by", models.IntegerField(null=True)),
                ("kind", models.TextField()),
                (
                    "memo",
                    models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="memos.memo"),
                ),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.RunPython(leave_chore, migrations.RunPython.noop),
    ]
