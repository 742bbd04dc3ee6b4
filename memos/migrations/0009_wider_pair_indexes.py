from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("memos", "0008_reindex_long_memos"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="futuresmapping",
            name="futuresmapping_old",
        ),
        migrations.RemoveIndex(
            model_name="futuresmapping",
            name="futuresmapping_new",
        ),
        migrations.RemoveIndex(
            model_name="symbolpair",
            name="symbolpair_old",
        ),
        migrations.RemoveIndex(
            model_name="symbolpair",
            name="symbolpair_new",
        ),
        migrations.AddIndex(
            model_name="futuresmapping",
            index=models.Index(fields=["old", "new", "adjustment"], name="futuresmapping_old"),
        ),
        migrations.AddIndex(
            model_name="futuresmapping",
            index=models.Index(fields=["new", "old"], name="futuresmapping_new"),
        ),
        migrations.AddIndex(
            model_name="symbolpair",
            index=models.Index(fields=["old", "new", "adjustment"], name="symbolpair_old"),
        ),
        migrations.AddIndex(
            model_name="symbolpair",
            index=models.Index(fields=["new", "old"], name="symbolpair_new"),
        ),
    ]
