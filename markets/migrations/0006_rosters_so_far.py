"""Work out, for events on file, whether PJM picked the registrations, and which it passed over."""

from uuid import NAMESPACE_URL, uuid5
from datetime import timedelta
from zoneinfo import ZoneInfo

from django.db import migrations
from django.db.models import F, Max, Min, Q

EASTERN = ZoneInfo('America/New_York')


def day_of(moment):
    return moment.astimezone(EASTERN).date()


def fitting(apps, event):
    wanted = Q(option__in=['full', 'capacity_only'])
    if event.product_ids:
        wanted &= Q(product__in=event.product_ids)
    if event.lead_minutes:
        wanted &= Q(lead_minutes__in=event.lead_minutes)
    if event.calls_energy_only:
        wanted |= Q(option='energy_only')
    if event.kind == 'pre_emergency':
        wanted &= Q(program='pre_emergency')
    in_force = Q(stop=None) | Q(stop__gt=day_of(event.start)) & Q(stop__gt=F('start'))
    return apps.get_model('registrations', 'Registration').objects.filter(
        wanted,
        in_force,
        status__in=['confirmed', 'terminated'],
        start__lte=day_of(event.end - timedelta(minutes=1)),
        zone__code__in=event.zone_codes,
    )


def fill(apps, schema_editor):
    history = apps.get_model('core', 'HistoryEntry').objects.order_by()
    dispatches = apps.get_model('markets', 'EventDispatch').objects.order_by()
    omission = apps.get_model('markets', 'EventOmission')
    products = dict(apps.get_model('registrations', 'Product').objects.values_list('name', 'pk'))
    is_shadow = apps.get_model('core', 'Installation').objects.exclude(shadow_of=None).exists()
    for event in apps.get_model('markets', 'Event').objects.all():
        own = dispatches.filter(event=event)
        if not is_shadow:
            own.update(entered_on=day_of(event.created_at))
        if event.products:
            # A product that has been renamed is known by the registrations that were called.
            called = set(own.exclude(registration__product=None).values_list('registration__product', flat=True))
            named = {products[name] for name in event.products if name in products}
            event.product_ids = sorted(map(str, named | called))

        taken_out = own.exclude(voided_at=None)
        if event.status == 'cancelled':
            taken_out = taken_out.exclude(voided_at=own.aggregate(last=Max('voided_at'))['last'])
        decided = set(taken_out.values_list('registration', flat=True))
        elsewhere = dispatches.filter(start__lt=event.end, end__gt=event.start).exclude(event=event)
        absent = set(fitting(apps, event).values_list('pk', flat=True)).difference(
            own.values_list('registration', flat=True), elsewhere.values_list('registration', flat=True)
        )
        opened = history.filter(subject_id=event.pk).aggregate(first=Min('id'))['first'] or 0
        approvals = history.filter(to_status='confirmed', id__lt=opened).values_list('subject_id', flat=True)
        passed_over = absent.intersection(approvals) if absent else set()
        event.is_zone_wide = not passed_over
        event.save(update_fields=['product_ids', 'is_zone_wide'])

        undecided = set() if event.status == 'cancelled' else absent - passed_over
        omission.objects.bulk_create(
            omission(event=event, registration_id=pk, is_decided=pk not in undecided)
            for pk in decided | passed_over | undecided
        )
        if undecided:
            # An upgrade moves no money, so PJM is asked about those that were entered after the event.
            apps.get_model('core', 'WorkItem').objects.create(
                organisation=apps.get_model('core', 'Organisation').objects.get(role='pjm'),
                subject_kind='event_omission',
                subject_id=uuid5(NAMESPACE_URL, f'omissions:{event.pk}'),
                title=f'{event.get_kind_display()} of {day_of(event.start)}',
                url=f'/events/{event.pk}/',
                task='Add or leave out the registrations that fit it and are not dispatched',
                silence='They are neither paid nor measured for it.',
                opened_at=event.changed_at,
            )


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0004_dated_terms'),
        ('markets', '0005_event_rosters'),
    ]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
