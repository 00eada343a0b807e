"""Regrouping and setting out, against a slow reading of the same rules."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spatialpop.agents.columns import Households, People, Population
from spatialpop.agents.draws import Draws
from spatialpop.agents.parties import FIRST, in_parties, set_out
from spatialpop.agents.regroup import regroup


def jumble(seed):
    """People whose households, links and heads are all at random. `name` tells who is who."""
    rng = np.random.default_rng(seed)
    size, region = rng.integers(1, 120), rng.integers(3, size=25)
    household = rng.integers(25, size=size)
    links = {name: rng.integers(-1, size, size) for name in ("spouse", "parent")}
    for link in links.values():
        link[link == np.arange(size)] = -1
    given = {"age": rng.integers(90, size=size), "sex": rng.integers(2, size=size), **links}
    people = People(size, region=region[household], household=household, head=rng.random(size) < 0.3, **given)
    people.name = np.arange(size)
    return rng, Population(range(3), people, Households(25, region=region))


def kin_within(people, group):
    """By name: the spouse and parent that each keeps in this group, and whose claim to head it is best."""
    kin = {}
    for row in group:
        spouse, parent = people.spouse[row], people.parent[row]
        if parent >= 0 and parent not in group:
            parent = people.spouse[parent]
            older = int(people.age[parent]) - int(people.age[row])
            parent = parent if older >= 15 and (older <= 49 or not people.sex[parent]) else -1
        kin[row] = tuple(link if link in group else -1 for link in (spouse, parent))

    def claim(row):
        age = people.age[row]
        return (age >= 18 and people.head[row], age >= 18, 18 <= age < 75, kin[row][0] >= 0, age)

    return kin, {row for row in group if claim(row) == max(map(claim, group))}


@given(st.integers(0, 10**6))
def test_regrouping_keeps_households_together_with_their_links_and_one_head(seed):
    rng, population = jumble(seed)
    people = population.people
    people.household[rng.random(len(people)) < 0.2] = -1
    before = People.of({name: column.copy() for name, column in vars(people).items()})
    number = regroup(population)

    here = [row for row in range(len(before)) if before.household[row] >= 0]
    assert people.name.tolist() == sorted(here, key=lambda row: (before.region[row], before.household[row]))
    assert (people.household == number[before.household[people.name]]).all()
    assert (population.households.region[people.household] == people.region).all()
    assert population.starts.tolist() == np.searchsorted(people.region, range(4)).tolist()
    names = np.append(people.name, -1)
    for home in range(len(population.households)):
        rows = np.flatnonzero(people.household == home)
        kin, heads = kin_within(before, set(names[rows]))
        assert {names[row]: (names[people.spouse[row]], names[people.parent[row]]) for row in rows} == kin
        (head,) = names[rows[people.head[rows]]]
        assert head in heads


@given(st.integers(0, 10**6))
def test_those_of_one_household_who_go_to_one_place_are_a_party(seed):
    rng, population = jumble(seed)
    people = population.people
    before = People.of({name: column.copy() for name, column in vars(people).items()})
    who = rng.permutation(len(people))[: len(people) * 3 // 4].astype(np.uint32)
    destination = rng.integers(2, size=len(who)).astype(np.int32)
    order, first = in_parties(people.arrays, who, destination, 25, 3)
    records = set_out(people, who[order], first)

    assert set(np.flatnonzero(people.household < 0)) == set(who)
    goal, names = dict(zip(who, destination, strict=True)), records["name"]
    for rows in np.split(np.arange(len(who)), np.flatnonzero(records[FIRST]))[1:]:
        one = names[rows[0]]
        party = {
            row for row in who if (before.household[row], goal[row]) == (before.household[one], goal[one])
        }
        assert set(names[rows]) == party
        kin, heads = kin_within(before, party)
        for at in rows:
            offsets = records["spouse"][at], records["parent"][at]
            assert tuple(names[at + offset] if offset else -1 for offset in offsets) == kin[names[at]]
        (head,) = names[rows[records["head"][rows]]]
        assert head in heads


@given(st.integers(0, 999), st.sampled_from([0.0, 0.03, 0.5, 1.0, "each"]))
def test_each_region_gets_its_expected_count_however_its_rows_lie(seed, chance):
    rng = np.random.default_rng(seed)
    region, chance = (
        rng.integers(3, size=200).astype(np.uint16),
        rng.random(200) if chance == "each" else chance,
    )
    hits = Draws(range(3), seed).among(np.arange(200), region, chance)
    expected = np.bincount(region, np.broadcast_to(chance, 200))
    assert len(set(hits)) == len(hits)
    assert np.bincount(region[hits], minlength=3) == pytest.approx(expected, abs=0.9999)
