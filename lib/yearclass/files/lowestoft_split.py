"""Landings and discards from a Lowestoft folder.

SAM gives the fraction landed, and FLR the numbers landed and discarded. A stock can do without
either, so what is unusable here is left out with a note and never stops the reading.
"""

import filecmp
from dataclasses import replace

import numpy as np
import pandas as pd

from ..stock import DataError
from ..stock.checks import refuse_cells
from .fleets import mean_weight
from .lowestoft import aligned, has_values, read_table_file
from .lowestoft_roles import Claim, Roles

# For each table: SAM's name for its file, and FLR's type code.
KINDS = {
    "landed_fraction": ("lf", None),
    "landings_numbers": ("ln", 2),
    "discards_numbers": ("dn", 22),
    "landings_weights": ("lw", 3),
    "discards_weights": ("dw", 23),
}
# Files are rounded, so landings and discards may miss the catch by this share of it.
ROUNDING = 0.01


def _is_kind(roles: Roles, claim: Claim, kind: str) -> bool:
    name, code = KINDS[kind]
    if claim.name:
        return claim.name == name
    # Codes 2 and 3 stand for the whole catch, unless FLR's totals are beside them.
    return claim.code == code and (kind.startswith("discards") or roles.is_landings(claim))


class SplitReader:
    """Finds and reads the files of landings and discards that go with the `fleets`' catch files.

    `used` gathers the files behind the tables that `read` returns.
    """

    def __init__(self, roles: Roles, fleets: list[Claim], notes: list[str]) -> None:
        self.roles = roles
        self.fleets = fleets
        self.notes = notes
        self.used: list[Claim] = []

    def read(self, numbers: list[pd.DataFrame], catch: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """The tables for a `Stock`, given each fleet's `numbers` and their sum, the `catch`."""
        parts = dict(zip(self.fleets, numbers, strict=True))
        if not any(claim.tag for claim in self._all_files()):
            parts = {self.fleets[0]: catch}  # the files are of all the fleets together
        try:
            if not self._is_split():
                return {}
            fractions = [self._fraction(fleet, C, len(parts)) for fleet, C in parts.items()]
        except DataError as error:
            self._leave_out("The split into landings and discards is", error)
            self.used.clear()
            return {}
        caught = list(parts.values())
        landed = [
            (C * fraction.loc[C.index]).mask(C == 0, 0)
            for C, fraction in zip(caught, fractions, strict=True)
        ]
        discarded = [C - L for C, L in zip(caught, landed, strict=True)]
        fraction = fractions[0] if len(parts) == 1 else sum(landed) / catch
        if not (fraction < 1).any(axis=None):
            self.notes.append(f"There are no discards, according to {_names(self.used)}.")
            self.used.clear()
            return {}
        self.notes.append(f"The catch is split into landings and discards by {_names(self.used)}.")
        tables = {"landed_fraction": fraction}
        for kind, counts in ("landings_weights", landed), ("discards_weights", discarded):
            try:
                tables |= self._weights(kind, list(parts), counts)
            except DataError as error:
                self._leave_out(f"The {kind} are", error)
        return tables

    def _leave_out(self, what: str, error: DataError) -> None:
        cause = str(error)
        for claim in self._all_files():  # notes travel with a stock, so they hold no paths
            cause = cause.replace(str(claim.file), claim.file.name)
        self.notes.append(f"{what} left out. {cause}")

    def _candidates(self, kind: str, fleet: Claim) -> list[Claim]:
        """The files that could be this table of this fleet. A folder may hold other stocks too."""
        found = []
        for claim in self.roles.claims:
            same_prefix = claim.file.name.lower().startswith(fleet.prefix or "")
            same_stock = bool(claim.name) or same_prefix or claim.file in self.roles.listed
            if same_stock and claim.tag in ("", fleet.tag) and _is_kind(self.roles, claim, kind):
                found.append(claim)
        return found

    def _all_files(self, kinds: tuple[str, ...] = tuple(KINDS)) -> list[Claim]:
        return [c for kind in kinds for fleet in self.fleets for c in self._candidates(kind, fleet)]

    def _file(self, kind: str, fleet: Claim) -> Claim | None:
        """The likeliest of the candidates."""

        def rank(claim: Claim) -> tuple[bool, bool, bool]:
            return claim.tag == fleet.tag, claim.file in self.roles.listed, bool(claim.name)

        candidates = self._candidates(kind, fleet)
        if not candidates:
            return None
        top = max(map(rank, candidates))
        best = [claim for claim in candidates if rank(claim) == top]
        if not all(filecmp.cmp(best[0].file, other.file, shallow=False) for other in best[1:]):
            raise DataError(f"{_names(best)} could each be the {kind}.")
        return best[0]

    def _is_split(self) -> bool:
        """Whether any file splits the catch. Discards that are no part of it are an error."""
        fractions = self._all_files(("landed_fraction",))
        landings = self._all_files(("landings_numbers",))
        discards = [c for c in self._all_files(("discards_numbers",)) if has_values(c.file)]
        catch = self.fleets[0]
        # To FLR, numbers with code 2 beside discards with code 22 are the landings.
        coded_as_landings = catch.code == 2 and any(claim.code == 22 for claim in discards)
        if self.roles.is_landings(catch) or (coded_as_landings and not (fractions or landings)):
            if discards or fractions:
                raise DataError(
                    f"{catch.file.name} is taken for the landings alone, so the discards of "
                    f"{_names(discards + fractions)} are no part of the catch. To count them, "
                    "give the total catch in a file with type code 25."
                )
            return False
        if fractions or discards or any(has_values(claim.file) for claim in landings):
            return True
        weights = self._all_files(("landings_weights", "discards_weights"))
        if any(claim.name for claim in weights):  # FLR writes its files even if they are empty
            raise DataError(f"No file gives the share landed, to go with {_names(weights)}.")
        return False

    def _table(self, claim: Claim, kind: str, catch: pd.DataFrame) -> pd.DataFrame:
        """One file, lined up with the catch."""
        name = claim.file.name
        notes: list[str] = []
        table = read_table_file(claim.file, notes, first_year=catch.index[0])
        if kind == "landed_fraction":
            table = table.rename_axis(columns="age")
            cause = "{:g} is above 1. A file of numbers landed should be named ln, not lf"
            refuse_cells(name, table, table > 1, cause)
        if kind == "discards_numbers" and table.columns[-1] < catch.columns[-1]:
            notes.append(f"{name} ends at age {table.columns[-1]}, and no older fish is discarded.")
            ages = range(table.columns[0], catch.columns[-1] + 1)
            table = table.reindex(columns=ages, fill_value=0.0)
        if kind.endswith("numbers") and table.columns[-1] != catch.columns[-1]:
            raise DataError(
                f"{name} has its plus group at age {table.columns[-1]}, and the catch at "
                f"{catch.columns[-1]}."
            )
        table = aligned(name, table, catch, notes)
        usable = table.notna() if kind == "discards_numbers" else table > 0
        if not usable.loc[catch.index].any(axis=None):
            raise DataError(f"{name} holds no values for the years and ages of the catch.")
        self.notes += [note for note in notes if note not in self.notes]
        return table

    def _fraction(self, fleet: Claim, catch: pd.DataFrame, fleets: int) -> pd.DataFrame:
        """The share of one fleet's catch that is landed."""
        claim = self._file("landed_fraction", fleet)
        if claim:
            self.used.append(replace(claim, role="landed_fraction"))
            return self._table(claim, "landed_fraction", catch)
        given = {}
        files = []
        for kind in "landings_numbers", "discards_numbers":
            claim = self._file(kind, fleet)
            if claim is None or (fleets > 1 and not claim.tag):
                continue
            # A table of zeros can be the discards, but only stands in for unknown landings.
            if has_values(claim.file, zeros=kind == "discards_numbers"):
                given[kind] = self._table(claim, kind, catch).loc[catch.index]
                files.append(replace(claim, role="landed_fraction"))
        if not given:
            raise DataError(f"No file gives the share of {fleet.file.name} that is landed.")
        self.used += files
        unknown = catch * np.nan
        landings = given.get("landings_numbers", unknown)
        discards = given.get("discards_numbers", unknown)
        return share_landed(_names(files), landings, discards, catch, self.notes)

    def _weights(
        self, kind: str, fleets: list[Claim], counts: list[pd.DataFrame]
    ) -> dict[str, pd.DataFrame]:
        """The mean weight of the fish that the `fleets` land or discard, if it is given."""
        claims = [self._file(kind, fleet) for fleet in fleets]
        if not any(claims):
            return {}
        tables = {}
        weighed = []
        for fleet, claim, fish in zip(fleets, claims, counts, strict=True):
            if not (fish > 0).any(axis=None):
                continue  # a fleet that discards nothing needs no weights for it
            if claim is None:
                raise DataError(f"No file gives those of {fleet.file.name}.")
            tables[claim] = self._table(claim, kind, fish)
            weighed.append((fish, tables[claim].loc[fish.index]))
        if not tables:
            return {}
        self.used += [replace(claim, role=kind) for claim in tables]
        if len(tables) == 1:
            return {kind: next(iter(tables.values()))}
        return {kind: mean_weight([fish for fish, _ in weighed], [W for _, W in weighed])}


def _names(claims: list[Claim]) -> str:
    return ", ".join(dict.fromkeys(claim.file.name for claim in claims))


def share_landed(
    files: str, landings: pd.DataFrame, discards: pd.DataFrame, C: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    """Landings over landings plus discards. Where one is missing it is the rest of the catch."""
    landed = landings.fillna(C - discards).rename_axis(columns="age")
    discarded = discards.fillna(C - landings)
    excess = -np.minimum(landed, discarded)
    cause = "more fish are landed or discarded than are caught"
    refuse_cells(files, landed, excess > ROUNDING * C, cause)
    if (excess > 0).any(axis=None):
        notes.append(f"{files}: numbers within {ROUNDING:.0%} above the catch count as all of it.")
    landed = landed.clip(lower=0)
    total = landed + discarded.clip(lower=0)
    misses = int(((total - C).abs() > ROUNDING * C).sum().sum())
    if misses:
        notes.append(
            f"{files}: their sum misses the catch by over {ROUNDING:.0%} in {misses} of {C.size} "
            "cells. The catch stands, and is split in their proportions."
        )
    return landed / total
