import django.db.models.deletion
import django.db.models.functions.comparison
import django.db.models.lookups
from django.db import migrations, models

import memos.models.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Adjustment",
            fields=[
                (
                    "id",
                    models.IntegerField(
                        help_text="Memo number times 100, plus position.",
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("product", models.CharField(max_length=6)),
                ("effective", models.DateField(null=True)),
                ("contract_multiplier", memos.models.fields.FigureField(null=True)),
                ("strike_divisor", memos.models.fields.FigureField(null=True)),
                ("strike_reduction", memos.models.fields.FigureField(null=True)),
                ("multiplier", memos.models.fields.FigureField(null=True)),
                ("expirations_advanced_to", models.DateField(null=True)),
                (
                    "deliverable_known",
                    models.BooleanField(
                        help_text="Known and without components: nothing is delivered."
                    ),
                ),
                ("pending_cash", models.BooleanField()),
                (
                    "pricing_cash",
                    memos.models.fields.FigureField(
                        help_text="Null where no formula is printed.", null=True
                    ),
                ),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Citation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("cited", models.IntegerField()),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Draft",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("filename", models.TextField()),
                ("content", models.BinaryField()),
                (
                    "number",
                    models.IntegerField(
                        help_text="Null until staff supply a missing one.", null=True
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("created_by", models.TextField()),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="FeedState",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("url", models.TextField(unique=True)),
                ("etag", models.TextField()),
                ("last_modified", models.TextField()),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("level", models.CharField(max_length=5)),
                ("message", models.TextField()),
                ("start", models.IntegerField(null=True)),
                ("end", models.IntegerField(null=True)),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Memo",
            fields=[
                ("number", models.IntegerField(primary_key=True, serialize=False)),
                ("posted", models.DateField()),
                ("effective", models.DateField(null=True)),
                ("record_date", models.DateField(null=True)),
                ("payable_date", models.DateField(null=True)),
                ("issuer", models.TextField(null=True)),
                ("subject", models.TextField()),
                ("events", models.TextField(help_text="Separated by spaces.")),
                ("roots", models.TextField(help_text="Separated by spaces.")),
                ("anticipated", models.BooleanField()),
                ("update", models.BooleanField()),
                ("listing_only", models.BooleanField()),
                ("origin", models.CharField(max_length=8)),
                ("approved", models.BooleanField()),
                ("link_overridden", models.BooleanField()),
                ("link_override", models.IntegerField(null=True)),
                ("version", models.IntegerField()),
                ("changed_at", models.DateTimeField()),
                ("needs_review", models.BooleanField()),
                ("adjusts", models.BooleanField()),
                ("pending_cash", models.BooleanField()),
                ("group", models.CharField(max_length=8)),
                ("summary", models.TextField()),
                (
                    "changes",
                    models.TextField(
                        help_text="The main pairs, like FMER>HBAN1, separated by spaces."
                    ),
                ),
                (
                    "key",
                    models.BigIntegerField(
                        help_text="Posting day and number in one: the order of lists."
                    ),
                ),
                (
                    "traits",
                    models.BigIntegerField(help_text="The facets that apply: see `traits.py`."),
                ),
                ("superseded_by", models.IntegerField(null=True)),
                ("superseded_on", models.DateField(null=True)),
                ("settled_by", models.IntegerField(null=True)),
                ("settled_on", models.DateField(null=True)),
            ],
            options={
                "permissions": (("approve_memo", "Can approve a memo that needs review"),),
            },
        ),
        migrations.CreateModel(
            name="Mention",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.SmallIntegerField(
                        choices=[(1, "Symbol"), (2, "Family"), (3, "Cusip"), (4, "Name")]
                    ),
                ),
                ("term", models.CharField(max_length=40)),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="PricingTerm",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("symbol", models.CharField(max_length=20)),
                ("factor", memos.models.fields.FigureField()),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.IntegerField(db_index=True)),
                ("at", models.DateTimeField()),
                ("by", models.TextField()),
                ("action", models.TextField()),
                (
                    "changes",
                    models.TextField(help_text="JSON: the path, old value and new value of each."),
                ),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="SeriesMove",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("old", models.CharField(max_length=8)),
                ("new", models.CharField(max_length=8)),
                ("right", models.CharField(max_length=1)),
                ("expiry", models.DateField()),
                ("strike", memos.models.fields.FigureField()),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="StrikeChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("old", memos.models.fields.FigureField()),
                ("new", memos.models.fields.FigureField()),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="SymbolPair",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("old", models.CharField(max_length=8)),
                ("new", models.CharField(max_length=8, null=True)),
                ("effective", models.DateField(null=True)),
                ("superseded_by", models.IntegerField(null=True)),
                ("settled_by", models.IntegerField(null=True)),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Tally",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("group", models.CharField(max_length=8)),
                ("memos", models.IntegerField()),
                ("listed", models.IntegerField()),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Component",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("type", models.CharField(max_length=12)),
                ("quantity", memos.models.fields.FigureField(null=True)),
                ("symbol", models.CharField(max_length=20, null=True)),
                ("cusip", models.CharField(max_length=9, null=True)),
                ("name", models.TextField(null=True)),
                ("unit", models.TextField(null=True)),
                ("amount", memos.models.fields.FigureField(null=True)),
                ("approximate", models.BooleanField()),
                ("allocation", memos.models.fields.FigureField(null=True)),
                ("delayed", models.BooleanField()),
                ("words", models.TextField(null=True)),
                (
                    "adjustment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, to="memos.adjustment"
                    ),
                ),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="FuturesMapping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("old", models.CharField(max_length=8)),
                ("new", models.CharField(max_length=8, null=True)),
                ("effective", models.DateField(null=True)),
                ("superseded_by", models.IntegerField(null=True)),
                ("settled_by", models.IntegerField(null=True)),
                (
                    "adjustment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, to="memos.adjustment"
                    ),
                ),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Source",
            fields=[
                (
                    "memo",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        serialize=False,
                        to="memos.memo",
                    ),
                ),
                ("filename", models.TextField()),
                ("sha256", models.CharField(max_length=64)),
                ("is_pdf", models.BooleanField()),
                (
                    "places",
                    models.TextField(help_text="JSON: where in the text each figure was read."),
                ),
                ("text", models.TextField()),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.AddIndex(
            model_name="memo",
            index=models.Index(fields=["key", "traits"], name="memo_newest"),
        ),
        migrations.AddIndex(
            model_name="memo",
            index=models.Index(
                condition=models.Q(("adjusts", True)),
                fields=["effective", "key"],
                name="memo_effective",
            ),
        ),
        migrations.AddIndex(
            model_name="memo",
            index=models.Index(
                condition=models.Q(("anticipated", True)), fields=["key"], name="memo_anticipated"
            ),
        ),
        migrations.AddIndex(
            model_name="memo",
            index=models.Index(
                condition=models.Q(("pending_cash", True)), fields=["key"], name="memo_pending_cash"
            ),
        ),
        migrations.AddIndex(
            model_name="memo",
            index=models.Index(
                condition=models.Q(("needs_review", True)), fields=["key"], name="memo_needs_review"
            ),
        ),
        migrations.AddIndex(
            model_name="memo",
            index=models.Index(
                condition=models.Q(("superseded_by__isnull", False)),
                fields=["superseded_by"],
                name="memo_superseded_by",
            ),
        ),
        migrations.AddIndex(
            model_name="memo",
            index=models.Index(
                condition=models.Q(("settled_by__isnull", False)),
                fields=["settled_by"],
                name="memo_settled_by",
            ),
        ),
        migrations.AddConstraint(
            model_name="memo",
            constraint=models.CheckConstraint(
                condition=models.Q(("number__range", (1, 9999999))), name="memo_number_in_range"
            ),
        ),
        migrations.AddConstraint(
            model_name="memo",
            constraint=models.CheckConstraint(
                condition=models.Q(("superseded_by", models.F("number")), _negated=True),
                name="memo_not_its_own_successor",
            ),
        ),
        migrations.AddConstraint(
            model_name="memo",
            constraint=models.CheckConstraint(
                condition=models.Q(("origin__in", ("feed", "listing", "sample", "file", "staff"))),
                name="memo_origin_known",
            ),
        ),
        migrations.AddField(
            model_name="finding",
            name="memo",
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="memos.memo"),
        ),
        migrations.AddField(
            model_name="citation",
            name="memo",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.CASCADE, to="memos.memo"
            ),
        ),
        migrations.AddField(
            model_name="adjustment",
            name="memo",
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="memos.memo"),
        ),
        migrations.AddField(
            model_name="mention",
            name="memo",
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="memos.memo"),
        ),
        migrations.AddField(
            model_name="pricingterm",
            name="adjustment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, to="memos.adjustment"
            ),
        ),
        migrations.AddField(
            model_name="seriesmove",
            name="memo",
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="memos.memo"),
        ),
        migrations.AddField(
            model_name="strikechange",
            name="adjustment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, to="memos.adjustment"
            ),
        ),
        migrations.AddField(
            model_name="symbolpair",
            name="adjustment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, to="memos.adjustment"
            ),
        ),
        migrations.AddConstraint(
            model_name="tally",
            constraint=models.UniqueConstraint(fields=("month", "group"), name="tally_once"),
        ),
        migrations.AddConstraint(
            model_name="component",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("quantity__isnull", False), ("symbol__isnull", False), ("type", "security")
                    ),
                    models.Q(("amount__isnull", False), ("type", "cash")),
                    ("type", "cash_in_lieu"),
                    models.Q(("type", "other"), ("words__isnull", False)),
                    _connector="OR",
                ),
                name="component_complete",
            ),
        ),
        migrations.AddConstraint(
            model_name="component",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    django.db.models.lookups.GreaterThan(
                        django.db.models.functions.comparison.Cast("quantity", models.FloatField()),
                        0,
                    )
                ),
                name="component_quantity_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="component",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    django.db.models.lookups.GreaterThanOrEqual(
                        django.db.models.functions.comparison.Cast("amount", models.FloatField()), 0
                    )
                ),
                name="component_amount_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="component",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    django.db.models.lookups.GreaterThanOrEqual(
                        django.db.models.functions.comparison.Cast(
                            "allocation", models.FloatField()
                        ),
                        0,
                    )
                ),
                name="component_allocation_positive",
            ),
        ),
        migrations.AddIndex(
            model_name="futuresmapping",
            index=models.Index(fields=["old"], name="futuresmapping_old"),
        ),
        migrations.AddIndex(
            model_name="futuresmapping",
            index=models.Index(fields=["new"], name="futuresmapping_new"),
        ),
        migrations.AddConstraint(
            model_name="futuresmapping",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("old", ""), _negated=True), models.Q(("new", ""), _negated=True)
                ),
                name="futuresmapping_named",
            ),
        ),
        migrations.AddConstraint(
            model_name="finding",
            constraint=models.CheckConstraint(
                condition=models.Q(("level__in", ("note", "error"))), name="finding_level_known"
            ),
        ),
        migrations.AddIndex(
            model_name="citation",
            index=models.Index(fields=["cited", "memo"], name="citation_cited"),
        ),
        migrations.AddConstraint(
            model_name="citation",
            constraint=models.UniqueConstraint(fields=("memo", "cited"), name="citation_once"),
        ),
        migrations.AddConstraint(
            model_name="adjustment",
            constraint=models.CheckConstraint(
                condition=models.Q(("product__in", ("option", "future"))),
                name="adjustment_product_known",
            ),
        ),
        migrations.AddConstraint(
            model_name="adjustment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    django.db.models.lookups.GreaterThan(
                        django.db.models.functions.comparison.Cast(
                            "contract_multiplier", models.FloatField()
                        ),
                        0,
                    )
                ),
                name="adjustment_contract_multiplier_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="adjustment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    django.db.models.lookups.GreaterThan(
                        django.db.models.functions.comparison.Cast(
                            "strike_divisor", models.FloatField()
                        ),
                        0,
                    )
                ),
                name="adjustment_strike_divisor_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="adjustment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    django.db.models.lookups.GreaterThan(
                        django.db.models.functions.comparison.Cast(
                            "strike_reduction", models.FloatField()
                        ),
                        0,
                    )
                ),
                name="adjustment_strike_reduction_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="adjustment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    django.db.models.lookups.GreaterThan(
                        django.db.models.functions.comparison.Cast(
                            "multiplier", models.FloatField()
                        ),
                        0,
                    )
                ),
                name="adjustment_multiplier_positive",
            ),
        ),
        migrations.AddIndex(
            model_name="mention",
            index=models.Index(fields=["kind", "term", "memo"], name="mention_term"),
        ),
        migrations.AddConstraint(
            model_name="pricingterm",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    django.db.models.lookups.GreaterThan(
                        django.db.models.functions.comparison.Cast("factor", models.FloatField()), 0
                    )
                ),
                name="pricingterm_factor_positive",
            ),
        ),
        migrations.AddIndex(
            model_name="seriesmove",
            index=models.Index(fields=["old", "expiry"], name="seriesmove_series"),
        ),
        migrations.AddConstraint(
            model_name="seriesmove",
            constraint=models.CheckConstraint(
                condition=models.Q(("right__in", ("C", "P"))), name="seriesmove_right_known"
            ),
        ),
        migrations.AddConstraint(
            model_name="seriesmove",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    django.db.models.lookups.GreaterThan(
                        django.db.models.functions.comparison.Cast("strike", models.FloatField()), 0
                    )
                ),
                name="seriesmove_strike_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="strikechange",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    django.db.models.lookups.GreaterThan(
                        django.db.models.functions.comparison.Cast("old", models.FloatField()), 0
                    )
                ),
                name="strikechange_old_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="strikechange",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    django.db.models.lookups.GreaterThan(
                        django.db.models.functions.comparison.Cast("new", models.FloatField()), 0
                    )
                ),
                name="strikechange_new_positive",
            ),
        ),
        migrations.AddIndex(
            model_name="symbolpair",
            index=models.Index(fields=["old"], name="symbolpair_old"),
        ),
        migrations.AddIndex(
            model_name="symbolpair",
            index=models.Index(fields=["new"], name="symbolpair_new"),
        ),
        migrations.AddConstraint(
            model_name="symbolpair",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("old", ""), _negated=True), models.Q(("new", ""), _negated=True)
                ),
                name="symbolpair_named",
            ),
        ),
    ]
