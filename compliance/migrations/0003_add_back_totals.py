import django.db.models.deletion
from django.db import migrations, models


def count(apps, schema_editor):
    total, rows = (apps.get_model('compliance', name) for name in ('AddBackTotal', 'AddBack'))
    location = apps.get_model('registrations', 'Location').objects.filter(pk=models.OuterRef('location'))
    rows.objects.update(sorting_name=models.Subquery(location.values("name")))
    adds_back = models.Q(watts__gt=0)
    for is_for_csp, seen in ((True, models.Q(is_from_rival=False)), (False, models.Q())):
        groups = rows.objects.filter(seen).order_by().values(
            'delivery_year', csp_id=models.F('location__csp'), edc_id=models.F('location__edc')
        ).annotate(
            rows=models.Count('pk'),
            wh=models.Sum('watts'),
            hours=models.Count('pk', filter=adds_back),
            locations=models.Count('location', filter=adds_back, distinct=True),
            lacking=models.Count('pk', filter=models.Q(lacks_data=True)),
        )
        total.objects.bulk_create(total(is_for_csp=is_for_csp, **group) for group in groups)


class Migration(migrations.Migration):

    dependencies = [
        ('compliance', '0002_capacity_shares'),
        ('core', '0002_emergencies_and_operations'),
        ('registrations', '0002_emergencies_and_operations'),
    ]

    operations = [
        migrations.CreateModel(
            name='AddBackTotal',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('delivery_year', models.PositiveSmallIntegerField()),
                ('is_for_csp', models.BooleanField(help_text="It leaves out those that rest on a rival's dispatch.")),
                ('rows', models.PositiveIntegerField()),
                ('wh', models.BigIntegerField()),
                ('hours', models.PositiveIntegerField(help_text='The rows that add something back.')),
                ('locations', models.PositiveIntegerField(help_text='Of those rows.')),
                ('lacking', models.PositiveIntegerField(help_text='The rows that lack data.')),
            ],
        ),
        migrations.AlterModelOptions(
            name='addback',
            options={'ordering': ['-day', 'sorting_name', 'location_id', 'slot', 'id'], 'verbose_name': 'add-back'},
        ),
        migrations.AddField(
            model_name='addback',
            name='sorting_name',
            field=models.CharField(default='', help_text="The location's, when this was first worked out.", max_length=200),
        ),
        migrations.AddIndex(
            model_name='addback',
            index=models.Index(fields=['-day', 'sorting_name', 'location', 'slot', 'id'], name='add_backs_in_order'),
        ),
        migrations.AddField(
            model_name='addbacktotal',
            name='csp',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation'),
        ),
        migrations.AddField(
            model_name='addbacktotal',
            name='edc',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation'),
        ),
        migrations.AddConstraint(
            model_name='addbacktotal',
            constraint=models.UniqueConstraint(fields=('csp', 'delivery_year', 'edc', 'is_for_csp'), name='one_add_back_total'),
        ),
        migrations.RunPython(count, migrations.RunPython.noop),
    ]
