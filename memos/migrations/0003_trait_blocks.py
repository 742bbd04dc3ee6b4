"""Every memo's traits, packed by number."""

import struct
from itertools import groupby

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

SIZE = 1024


def fill(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    memos = apps.get_model("memos", "Memo").objects.order_by("number")
    rows = memos.values_list("number", "traits").iterator()
    for block, members in groupby(rows, lambda row: row[0] // SIZE):
        traits = {number % SIZE: own for number, own in members}
        packed = struct.pack(f"<{SIZE}q", *(traits.get(place, 0) for place in range(SIZE)))
        apps.get_model("memos", "TraitBlock").objects.create(id=block, traits=packed)


class Migration(migrations.Migration):
    dependencies = [("memos", "0002_fulltext")]
    operations = [
        migrations.CreateModel(
            name="TraitBlock",
            fields=[
                ("id", models.IntegerField(primary_key=True, serialize=False)),
                ("traits", models.BinaryField()),
            ],
            options={"abstract": False, "default_permissions": ()},
        ),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]
