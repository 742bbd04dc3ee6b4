"""Reports of deliverables, and the runs of memo numbers that the archive holds."""

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def leave_chore(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    apps.get_model("memos", "Chore").objects.create(name="stretches")


class Migration(migrations.Migration):
    dependencies = [
        ("memos", "0004_narrow_fulltext"),
    ]

    operations = [
        migrations.CreateModel(
            name="Chore",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField(unique=True)),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Report",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("root", models.CharField(db_index=True, max_length=8)),
                ("record", models.TextField(help_text="JSON: the terms, and the span of days.")),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Stretch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_number", models.IntegerField()),
                ("last_number", models.IntegerField()),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("days", models.IntegerField(db_index=True)),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="ReportedStock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("root", models.CharField(max_length=8)),
                ("symbol", models.CharField(max_length=20)),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("symbol", "root"), name="reported_once")
                ],
            },
        ),
        migrations.RunPython(leave_chore, migrations.RunPython.noop),
    ]
