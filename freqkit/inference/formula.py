"""Read a formula such as ``peak ~ year + soi; scale ~ year``, and build its design matrices with formulaic."""

import keyword
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from freqkit.contracts.distribution import Distribution
from freqkit.contracts.errors import DataError, check_choice, unknown
from freqkit.contracts.links import IDENTITY, LOG, Link
from freqkit.numerics import Array
from freqkit.records.values import listed

QUOTED = r"""'[^']*'|"[^"]*"|`[^`]*`"""
# The share of a term that the terms before it must leave unexplained; a cubic in raw years leaves 1e-7.
COLLINEAR = 1e-11
TIME_FIELDS = ("year", "month", "dayofyear", "hour")


class Part(NamedTuple):
    parameter: str
    link: Link
    terms: str


def _split(text: str, separator: str) -> list[str]:
    cuts = [match.start() for match in re.finditer(f"{QUOTED}|{separator}", text) if match[0] == separator]
    return [text[start + 1 : end].strip() for start, end in zip([-1, *cuts], [*cuts, len(text)], strict=True)]


def parse(formula: str, family: Distribution) -> tuple[str, list[Part]]:
    """The response, and a part for each parameter that has covariates."""
    sides = [_split(part, "~") for part in _split(formula, ";") if part]
    if not sides or any(len(side) != 2 or not side[1] for side in sides):
        raise DataError(f"{formula!r} is not a formula; write parts such as 'peak ~ year; scale ~ year'.")
    (response, first_terms), *others = sides
    parts = {}
    for left, terms in others:
        link_name, name = match.groups() if (match := re.fullmatch(r"(\w+)\(\s*(\w+)\s*\)", left)) else (None, left)
        check_choice(f"parameter of {family.name}", name, family.parameter_names)
        if name in parts:
            raise DataError(f"The formula models {name} twice; keep one part for it.")
        default = family.parameters[family.parameter_names.index(name)].link
        links = {"identity": IDENTITY, "log": LOG, default.name: default}
        check_choice("link", link_name or default.name, links)
        parts[name] = Part(name, links[link_name or default.name], terms)
    first = family.parameters[0]
    if first.name not in parts:
        parts[first.name] = Part(first.name, first.link, first_terms)
    elif first_terms != "1":
        raise DataError(f"The first part already models {first.name}; write '~ 1' there to give it a part of its own.")
    return response, [parts[name] for name in family.parameter_names if name in parts and parts[name].terms != "1"]


def with_time_fields(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its named index, and the year, month, day of the year and hour of a time index, as columns."""
    index, fields = frame.index, {}
    if index.name is not None and not isinstance(index, pd.MultiIndex):
        fields[str(index.name)] = index.to_numpy()
    if hasattr(index, "year"):
        # pandas is renaming dayofyear, and cftime indexes may have either spelling.
        spellings = {name: name for name in TIME_FIELDS} | (
            {"dayofyear": "day_of_year"} if hasattr(index, "day_of_year") else {}
        )
        fields |= {name: np.asarray(getattr(index, own)) for name, own in spellings.items() if hasattr(index, own)}
    elif index.dtype.kind in "iu" and len(index) and ("year" in str(index.name).lower() or index.min() > 1000):
        fields["year"] = index.to_numpy()
    frame = frame.rename(columns=str)
    return frame.assign(**{name: values for name, values in fields.items() if name not in frame})


class Expression:
    """Formula text with its column names found, and replaced by plain ones that formulaic cannot trip over."""

    def __init__(self, text: str, columns: Sequence[str]) -> None:
        self.aliases: dict[str, str] = {}
        names = "|".join(re.escape(name) for name in sorted(columns, key=len, reverse=True) if not name.isdigit())
        # Not an attribute, a function or a keyword argument.
        bare = rf"(?<![\w.])(?:{names or '(?!)'}|[^\W\d]\w*)(?![\w.]|\s*\(|\s*=(?!=))"

        def alias(match: re.Match[str]) -> str:
            name = match[0].strip("`")
            if match[0][0] in "'\"" or (keyword.iskeyword(name) and name not in columns):
                return match[0]
            if name not in columns:
                raise unknown("column", name, columns)
            return self.aliases.setdefault(name, name if name in TIME_FIELDS else f"column{len(self.aliases)}_")

        self.text = re.sub(f"{QUOTED}|{bare}", alias, text)

    def frame(self, data: pd.DataFrame) -> pd.DataFrame:
        if absent := [name for name in self.aliases if name not in data]:
            raise DataError(f"No value is given for {listed(absent)}; add it to at=.")
        return data[list(self.aliases)].rename(columns=self.aliases).reset_index(drop=True)

    def readable(self, text: str) -> str:
        names = {alias: name for name, alias in self.aliases.items()}
        return re.sub(r"column\d+_", lambda match: names.get(match[0], match[0]), text)


def covariates_of(formula: str, family: Distribution, columns: Sequence[str]) -> list[str]:
    """The columns that a formula's terms use."""
    parts = parse(formula, family)[1]
    return list(dict.fromkeys(name for part in parts for name in Expression(part.terms, columns).aliases))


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

        from freqkit.inference.transforms import TRANSFORMS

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


def covariate_frame(at: Any) -> pd.DataFrame:
    """Covariates from a frame, or from a mapping of numbers and sequences."""
    if isinstance(at, pd.DataFrame):
        return with_time_fields(at)
    if not isinstance(at, Mapping | pd.Series):
        raise DataError(f"at={at!r} gives no names; pass a table or a mapping such as {{'year': 2050}}.")
    columns = {name: np.asarray(value) if np.ndim(value) else value for name, value in at.items()}
    lengths = {len(value) for value in columns.values() if np.ndim(value)}
    if len(lengths) > 1:
        raise DataError(f"The covariates in at= have different lengths ({listed(sorted(lengths))}); make them equal.")
    return pd.DataFrame(columns, index=range(max(lengths, default=1)))
