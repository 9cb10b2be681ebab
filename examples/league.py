"""Schedules a league, home and away, around the dates on which teams or grounds are unavailable.

Teams are vertices, games are edges, and dates are colors. Run it as `python examples/league.py`.
"""

import datetime
import itertools

import gpukahn as gk

TEAMS = ["Badgers", "Foxes", "Hares", "Herons", "Otters", "Owls"]
# Each team plays ten games, so twelve Saturdays leave it two to spare.
SATURDAYS = [datetime.date(2027, 3, 6) + datetime.timedelta(weeks=week) for week in range(12)]
# By week: when a team cannot play at all, and when it can play only away.
ABSENT = {"Badgers": {0, 5}, "Foxes": {3}, "Hares": {3, 11}, "Otters": {7}, "Owls": {5, 8}}
GROUND_CLOSED = {"Badgers": {1, 2, 3}, "Herons": {0, 1, 9, 10, 11}, "Otters": {4, 5, 6}}


def possible_dates(home: str, away: str) -> list[datetime.date]:
    barred = {*ABSENT.get(home, ()), *ABSENT.get(away, ()), *GROUND_CLOSED.get(home, ())}
    return [date for week, date in enumerate(SATURDAYS) if week not in barred]


def main() -> None:
    games = list(itertools.permutations(TEAMS, 2))
    season = gk.list_edge_color(games, [possible_dates(*game) for game in games])
    for date, played in zip(season.palette, season.classes(), strict=True):
        print(date, ", ".join(" v ".join(games[game]) for game in played))


if __name__ == "__main__":
    main()
