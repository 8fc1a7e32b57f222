import pytest

from cpoaco.local.graph import rows
from cpoaco.local.plan import families as planned_families
from cpoaco.local.plan import indicators
from cpoaco.model import alike, families


@pytest.fixture
def in_bulk(monkeypatch):
    """Small models go the way of large ones."""
    monkeypatch.setattr(alike, "FEWEST_ALIKE", 2)
    monkeypatch.setattr(families, "MANY_MEMBERS", 2)
    monkeypatch.setattr(rows, "MANY_ROWS", 1)
    monkeypatch.setattr(planned_families, "LEAST_IMPLYING", 3)
    monkeypatch.setattr(indicators, "SHORTEST_SUM", 3)
