"""A described frame as matrices: a linear part, and springs whose deformations are linear in u."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitting.backbone import Array
from fitting.errors import InputError
from spo2ida.frames.description import Frame, Joint, Member, Spring
from spo2ida.frames.model import FirstMode

Row = dict[tuple, float]
"""A linear combination of named degrees of freedom."""


@dataclass(frozen=True, eq=False)
class Matrices:
    """The floors' sway comes first, then each column line's vertical movements, then rotations."""

    frame: Frame
    linear: Array
    """The stiffness of everything but the springs, with P-Δ."""
    compatibility: Array
    """The springs' deformations, indexed [spring, degree of freedom]."""
    springs: tuple[Spring, ...]
    stacked: Array
    """1 for a vertical movement whose joint stands on that of the degree of freedom before it."""

    @property
    def floors(self) -> int:
        return self.frame.storey_heights.size

    @cached_property
    def initial(self) -> Array:
        """The elastic stiffness."""
        slopes = np.array([each.stiffness for each in self.springs])
        return self.linear + self.compatibility.T * slopes @ self.compatibility

    @cached_property
    def modes(self) -> tuple[Array, Array]:
        """The circular frequencies, and the shapes as [floor, mode] with unit modal mass."""
        n, k, root = self.floors, self.initial, np.sqrt(self.frame.floor_masses)
        try:
            lateral = k[:n, :n] - k[:n, n:] @ np.linalg.solve(k[n:, n:], k[n:, :n])
            squares, shapes = np.linalg.eigh(lateral / np.outer(root, root))
        except np.linalg.LinAlgError:
            squares = shapes = np.zeros(1)
        if squares[0] <= 1e-9 * squares[-1]:
            raise InputError(
                "The frame is a mechanism, or buckles under its own weight. Check the pins, EI "
                "(kN·m²) and the masses (t)."
            )
        return np.sqrt(squares), shapes / root[:, None]

    def first_mode(self) -> FirstMode:
        (omega, *_), shapes = self.modes
        frame, shape = self.frame, shapes[:, 0] / shapes[-1, 0]
        period = float(2 * np.pi / omega)
        return FirstMode(period, frame.damping, shape, frame.floor_masses, frame.storey_heights)

    def damping(self) -> tuple[float, Array]:
        """Return the factor on the masses, and a dashpot for each storey.

        The dashpots are in proportion to the storeys' stiffness in the first mode. They stand for
        Rayleigh's stiffness term, without its spurious forces in the hinges.
        """
        frame, (omegas, shapes) = self.frame, self.modes
        if frame.damped_mode is None:
            return float(2 * frame.damping * omegas[0]), np.zeros(self.floors)
        pair = [0, frame.damped_mode - 1]
        drifts = np.diff(shapes[:, pair], axis=0, prepend=0)
        shears = np.cumsum((frame.floor_masses * shapes[:, 0])[::-1])[::-1]
        storeys = np.abs(shears / drifts[:, 0])
        terms = np.column_stack([np.ones(2), storeys @ drifts**2])
        on_mass, on_storeys = np.linalg.solve(terms, 2 * frame.damping * omegas[pair])
        return float(on_mass), on_storeys * storeys


def matrices(frame: Frame) -> Matrices:
    """Return the matrices of `frame`."""
    elastic: list[tuple[Row, float]] = []
    springs: list[tuple[Row, Spring]] = []
    for number, member in enumerate(frame.members):
        turns = _chord_rotations(member)
        if member.is_column:
            stretch = _difference(("v", *member.end[::-1]), ("v", *member.start[::-1]), 1.0)
            elastic.append((stretch, member.axial / member.length))
        if member.hinge and np.isinf(member.flexural):
            springs += [(each, member.hinge) for each in turns]
            continue
        for end, turn in enumerate(turns if member.hinge else ()):
            springs.append(({("w", number, end): 1.0}, member.hinge))  # type: ignore[arg-type]
            turn["w", number, end] = -1.0
        unit = member.flexural / member.length
        if len(turns) == 2:
            # 4φi² + 4φiφj + 4φj² is 3(φi + φj)² + (φi − φj)².
            i, j = turns
            elastic += [(_combined(i, j, 1.0), 3 * unit), (_combined(i, j, -1.0), unit)]
        else:
            elastic += [(each, 3 * unit) for each in turns]
    for strut in frame.struts:
        run, rise = np.subtract(frame.position(strut.end), frame.position(strut.start))
        sway = _difference(("u", strut.end[0]), ("u", strut.start[0]), run / np.hypot(run, rise))
        lift = _difference(
            ("v", *strut.end[::-1]), ("v", *strut.start[::-1]), rise / np.hypot(run, rise)
        )
        springs.append((sway | lift, strut.spring))
    for level, lost in enumerate(frame.leaning_stiffness, frame.basements + 1):
        elastic.append((_difference(("u", level), ("u", level - 1), 1.0), -lost))

    def is_free(name: tuple) -> bool:
        return name[0] == "w" or name[-1] > (frame.basements if name[0] == "u" else 0)

    used = {name for row, _ in (*elastic, *springs) for name in row if is_free(name)}
    names = sorted(used, key=lambda name: ("uvrw".index(name[0]), *name[1:]))
    index = {name: k for k, name in enumerate(names)}

    def dense(rows: list[Row]) -> Array:
        matrix = np.zeros((len(rows), len(names)))
        for i, row in enumerate(rows):
            for name, value in row.items():
                if name in index:
                    matrix[i, index[name]] = value
        return matrix

    strains = dense([row for row, _ in elastic])
    return Matrices(
        frame,
        strains.T * [slope for _, slope in elastic] @ strains,
        dense([row for row, _ in springs]),
        tuple(spring for _, spring in springs),
        np.array([name[0] == "v" and name[-1] > 1 for name in names], dtype=float),
    )


def _difference(plus: tuple, minus: tuple, factor: float) -> Row:
    return {plus: factor, minus: -factor}


def _combined(first: Row, second: Row, factor: float) -> Row:
    total: Row = defaultdict(float, first)
    for name, value in second.items():
        total[name] += factor * value
    return total


def _chord_rotations(member: Member) -> list[Row]:
    """Return the joint's rotation less the chord's, anticlockwise, at each fixed end."""

    def across(joint: Joint) -> tuple:
        return ("u", joint[0]) if member.is_column else ("v", *joint[::-1])

    sign = 1 if member.is_column else -1
    chord = _difference(across(member.end), across(member.start), sign / member.length)
    ends = zip((member.start, member.end), member.pinned, strict=True)
    return [{("r", *joint[::-1]): 1.0} | chord for joint, pinned in ends if not pinned]
