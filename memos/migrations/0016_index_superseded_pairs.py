from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("memos", "0015_log_of_changes"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="futuresmapping",
            index=models.Index(
                condition=models.Q(("superseded_by__isnull", False)),
                fields=["superseded_by"],
                name="futuresmapping_superseded",
            ),
        ),
        migrations.AddIndex(
            model_name="symbolpair",
            index=models.Index(
                condition=models.Q(("superseded_by__isnull", False)),
                fields=["superseded_by"],
                name="symbolpair_superseded",
            ),
        ),
    ]
