from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("memos", "0009_wider_pair_indexes"),
    ]

    operations = [
        migrations.AddField(
            model_name="draft",
            name="typed",
            field=models.TextField(
                default="", help_text="The editor's form data, if work was left."
            ),
        ),
    ]
