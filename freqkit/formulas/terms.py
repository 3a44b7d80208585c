"""One parameter's design matrix, built with formulaic."""

import re
from typing import Any

import numpy as np
import pandas as pd

from freqkit.contracts import DataError, unknown
from freqkit.formulas.parsing import Expression, Part
from freqkit.numerics import Array
from freqkit.records.values import listed

# The share of a term that the terms before it must leave unexplained; a cubic in raw years leaves 1e-7.
COLLINEAR = 1e-11


class Terms:
    """One parameter's design. Its columns are made orthogonal for fitting, so that raw years do no harm.

    Attributes:
        names: The terms, as users know them.
        basis: Turns fitted coefficients into those of ``names``.
    """

    def __init__(self, part: Part, expression: Expression, data: pd.DataFrame) -> None:
        self.part, self.expression = part, expression
        if power := re.search(r"(?<![\w)])(\w+)\s*(?:\^|\*\*)\s*(\d+)", _outside_brackets(expression.text)):
            name = expression.readable(power[1])
            raise DataError(
                f"In a formula {name}^{power[2]} means just {name}; write I({name}**{power[2]}) for the power."
            )
        self._training = expression.frame(data)
        matrix = self._materialize(expression.text, self._training)
        self._spec = matrix.model_spec
        self.names = [expression.readable(name) for name in matrix.columns]
        self.basis = self._orthogonalize(self._finite(matrix))

    def design(self, data: pd.DataFrame) -> Array:
        """The design that is fitted, at these covariates, as (1, terms, rows)."""
        return (self._finite(self.columns(data)) @ self.basis).T[None].copy()

    @property
    def learnt_from(self) -> str:
        """The transforms, such as splines, that took their knots or centre from the data."""
        return " ".join(name for name, state in self._spec.transform_state.items() if state)

    def columns(self, data: pd.DataFrame) -> Array:
        """The terms at these covariates, as (rows, terms)."""
        frame = self.expression.frame(data)
        for name, alias in self.expression.aliases.items():
            seen = self._training[alias]
            if frame[alias].isna().any():
                raise DataError(f"{name} has a missing value in at=; fill it in or drop that row.")
            if seen.dtype.kind not in "fiu" or re.search(rf"\bC\(\s*{alias}\s*[,)]", self.expression.text):
                if len(unseen := frame[alias][~frame[alias].isin(seen)]):
                    raise unknown(f"category of {name}", unseen.tolist()[0], seen.unique())
            elif frame[alias].dtype.kind not in "fiu":
                raise DataError(f"{name} was fitted as a number, but is {frame[alias].iloc[0]!r} here; give a number.")
        return np.asarray(self._materialize(self._spec, frame), dtype=float)

    def _materialize(self, spec: Any, frame: pd.DataFrame) -> Any:
        import formulaic

        from freqkit.formulas.transforms import TRANSFORMS

        # Unused categories would be columns of zeros.
        unused = {name: frame[name].cat.remove_unused_categories() for name in frame.select_dtypes("category")}
        try:
            with np.errstate(all="ignore"):
                options = {"na_action": "ignore"} if isinstance(spec, str) else {}
                return formulaic.model_matrix(spec, frame.assign(**unused), context=TRANSFORMS, **options)
        except (formulaic.errors.FormulaicError, SyntaxError, ValueError, TypeError) as error:
            reason = self.expression.readable(str(error).splitlines()[0]).rstrip(".")
            raise DataError(f"The terms {self.part.terms!r} cannot be evaluated ({reason}); correct them.") from None

    def _finite(self, matrix: Any) -> Array:
        values = np.asarray(matrix, dtype=float)
        if (bad := ~np.isfinite(values)).any():
            row, column = np.argwhere(bad)[0]
            raise DataError(
                f"The term {self.names[column]} is {values[row, column]} in row {row}; change the term or the row."
            )
        return values

    def _orthogonalize(self, values: Array) -> Array:
        rows, columns = values.shape
        if not 0 < columns < rows:
            raise DataError(
                f"{self.part.parameter} has {columns} terms for {rows} rows; give at least one, and fewer than rows."
            )
        (basis,), (collinear,) = orthogonalize(values.T[None])
        if (redundant := np.flatnonzero(collinear)).size:
            raise DataError(
                f"The term {self.names[redundant[0]]} of {self.part.parameter} is collinear with "
                f"{listed(self.names[: redundant[0]]) or 'zero'}; remove one of them."
            )
        return basis


def orthogonalize(designs: Array) -> tuple[Array, Array]:
    """For each design (terms, rows): the basis that makes it orthogonal, and the terms that repeat earlier ones."""
    triangles: Array = np.linalg.qr(designs.mT, mode="r")
    collinear = np.abs(np.einsum("ckk->ck", triangles)) <= COLLINEAR * np.linalg.norm(designs, axis=2)
    triangles[collinear.any(axis=1)] = np.eye(designs.shape[1])
    return np.linalg.inv(triangles) * np.sqrt(designs.shape[2]), collinear


def _outside_brackets(text: str) -> str:
    while (shorter := re.sub(r"\([^()]*\)|\{[^{}]*\}", " ", text)) != text:
        text = shorter
    return text
