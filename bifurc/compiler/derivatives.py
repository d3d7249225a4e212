"""Differentiate SymEngine expressions, at a cost that follows the entries that are not zero."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import symengine as se
from symengine.lib.symengine_wrapper import OneArgFunction

from bifurc.compiler.compiled import MANY, ZERO, Compiled
from bifurc.compiler.translation import Translation


def private(stem: str, count: int) -> list[Any]:
    """Symbols that no user's name can collide with."""
    return [se.Symbol(f"_{stem}{index}") for index in range(count)]


def gradients(expressions: Sequence[Any], variables: Sequence[Any]) -> list[list[Any]]:
    places = {variable: index for index, variable in enumerate(variables)}
    rows = [[ZERO] * len(variables) for _ in expressions]
    for row, expression in zip(rows, expressions, strict=True):
        for variable in expression.free_symbols & places.keys():
            row[places[variable]] = expression.diff(variable)
    return rows


def jets(expressions: Sequence[Any], variables: Sequence[Any]) -> list[list[Any]]:
    """For each expression a row: itself, and its gradient."""
    return [[expression, *row] for expression, row in zip(expressions, gradients(expressions, variables), strict=True)]


def directional(terms: list[Any], variables: Sequence[Any], order: int) -> tuple[list[Any], list[Any]]:
    """D^order of each term, applied to one direction v; and the symbols of v."""
    v = dict(zip(variables, private("v", len(variables)), strict=True))
    [inner] = private("inner", 1)

    # The chain rule takes each part once. Differentiating a sum of n terms in each of n states would take n times that.
    @cache
    def along(term: Any) -> Any:
        if term.is_Atom:
            return v.get(term, ZERO)
        parts = term.args
        if term.is_Add:
            return se.Add(*map(along, parts))
        if term.is_Mul:
            changes = [(k, change) for k, change in enumerate(map(along, parts)) if change != ZERO]
            return se.Add(*(se.Mul(change, *parts[:k], *parts[k + 1 :]) for k, change in changes))
        if term.is_Pow or isinstance(term, OneArgFunction):
            moving = [part for part in parts if along(part) != ZERO]
            if len(moving) == 1 and not moving[0].is_Atom:
                slope = term.xreplace({moving[0]: inner}).diff(inner)
                if not slope.atoms(se.Derivative):
                    return slope.xreplace({inner: moving[0]}) * along(moving[0])
        return se.Add(*(term.diff(variable) * v[variable] for variable in term.free_symbols & v.keys()))

    for _ in range(order):
        terms = list(map(along, terms))
    return terms, list(v.values())


def compile_table(
    translation: Translation, inputs: Sequence[Any], expressions: Any, *, seldom: bool = False
) -> Compiled:
    """Compile a list, or a list of lists, of translated expressions and their derivatives."""
    nested = isinstance(expressions[0], list)
    rows = expressions if nested else [expressions]
    table = np.empty((len(rows), len(rows[0])), dtype=object)
    for index, row in enumerate(rows):
        table[index] = np.fromiter((entry if entry is ZERO else translation.thaw(entry) for entry in row), object)
    return Compiled(inputs, table if nested else table[0], seldom=seldom or translation.table_entries >= MANY)
