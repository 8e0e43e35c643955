"""A schedule's times, as a person says them."""

USUAL = {
    "0 3 * * 1": "Every Monday at 03:00",
    "0 3 * * *": "Every day at 03:00",
    "0 3 1 * *": "On the first of every month at 03:00",
    "0 3 1 1,4,7,10 *": "On the first day of every quarter at 03:00",
}


def in_words(cron: str, timezone: str) -> str:
    return f"{USUAL.get(cron, f'By the cron expression {cron}')}, {timezone}"
