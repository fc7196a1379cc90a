"""A described frame, built in OpenSees."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from spo2ida.frames.description import Frame, Joint, Member, Spring
from spo2ida.frames.matrices import matrices
from spo2ida.frames.opensees_model import Layout


@dataclass(frozen=True)
class FrameBuilder:
    """Calling it builds the frame in an empty OpenSees domain."""

    frame: Frame

    @cached_property
    def _dashpots(self) -> tuple[float, Any]:
        return matrices(self.frame).damping()

    def __call__(self, ops: Any) -> Layout:
        frame, tags = self.frame, itertools.count(1)
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        ops.geomTransf("Linear", 1)
        levels, lines = range(len(frame.heights) + 1), range(len(frame.bays) + 1)
        nodes = {joint: next(tags) for joint in itertools.product(levels, lines)}
        turning = {
            joint
            for each in frame.members
            for joint, pinned in zip((each.start, each.end), each.pinned, strict=True)
            if not pinned
        }
        for (level, line), node in nodes.items():
            ops.node(node, *frame.position((level, line)))
            held = [
                level <= frame.basements,
                level == 0,
                level == 0 or (level, line) not in turning,
            ]
            if any(held):
                ops.fix(node, *map(int, held))
            if line and not held[0]:
                ops.equalDOF(nodes[level, 0], node, 1)

        domain = _Domain(ops, frame, nodes, tags, {})
        for member in frame.members:
            domain.member(member)
        for strut in frame.struts:
            ends = nodes[strut.start], nodes[strut.end]
            ops.element(
                "twoNodeLink", next(tags), *ends, "-mat", domain.material(strut.spring), "-dir", 1
            )

        # A leaning column is a spring of negative stiffness across each storey.
        on_mass, dashpots = self._dashpots
        floors = [nodes[level, 0] for level in levels[frame.basements :]]
        leaning = [next(tags) for _ in floors]
        for k, node in enumerate(leaning):
            ops.node(node, 0.0, 0.0)
            ops.fix(node, int(k == 0), 1, 1)
        for k, mass in enumerate(frame.floor_masses.tolist()):
            ops.equalDOF(floors[k + 1], leaning[k + 1], 1)
            ops.mass(floors[k + 1], mass, 0.0, 0.0)
            lost, law = float(frame.leaning_stiffness[k]), next(tags)
            ops.uniaxialMaterial("Elastic", law, -lost, float(dashpots[k]))
            ops.element("zeroLength", next(tags), *leaning[k : k + 2], "-mat", law, "-dir", 1)
        ops.rayleigh(on_mass, 0.0, 0.0, 0.0)
        properties = frame.storey_heights, frame.floor_masses, frame.damping
        return Layout(floors[1:], *properties, damped=True, constraints="Plain")


@dataclass(frozen=True)
class _Domain:
    ops: Any
    frame: Frame
    nodes: dict[Joint, int]
    tags: Iterator[int]
    materials: dict[tuple[Spring, float], int]

    def material(self, spring: Spring, arm: float = 1.0) -> int:
        """Return the tag of a spring's law, as felt at the end of a lever `arm`."""
        if (spring, arm) not in self.materials:
            inner, outer, rules = next(self.tags), next(self.tags), spring.hysteresis
            points = (np.column_stack([spring.force, spring.deformation]) * [1 / arm, arm]).ravel()
            cyclic = rules.pinch_x, rules.pinch_y, 0.0, 0.0, rules.unloading_exponent
            self.ops.uniaxialMaterial(
                "Hysteretic", inner, *points.tolist(), *(-points).tolist(), *cyclic
            )
            limit = spring.ultimate * arm
            self.ops.uniaxialMaterial("MinMax", outer, inner, "-min", -limit, "-max", limit)
            self.materials[spring, arm] = outer
        return self.materials[spring, arm]

    def member(self, member: Member) -> None:
        ops, joints = self.ops, (member.start, member.end)
        ends = [self.nodes[each] for each in joints]
        fixed = [k for k in (0, 1) if not member.pinned[k]]
        if member.hinge and np.isinf(member.flexural):
            # A rigid bar on a rotational spring is a shear link that pivots at its other end.
            law = self.material(member.hinge, member.length)
            for k in fixed:
                ops.element(
                    "twoNodeLink",
                    next(self.tags),
                    *ends,
                    "-mat",
                    law,
                    "-dir",
                    2,
                    "-shearDist",
                    1.0 - k,
                )
            if member.is_column:
                ops.uniaxialMaterial("Elastic", law := next(self.tags), member.axial)
                ops.element("Truss", next(self.tags), *ends, 1.0, law)
            return
        for k in fixed if member.hinge else ():
            (level, _), joint, ends[k] = joints[k], ends[k], next(self.tags)
            ops.node(ends[k], *self.frame.position(joints[k]))
            if level <= self.frame.basements:
                ops.fix(ends[k], 1, int(level == 0), 0)
            else:
                ops.equalDOF(self.nodes[level, 0], ends[k], 1)
            if level:
                ops.equalDOF(joint, ends[k], 2)
            law = self.material(member.hinge)  # type: ignore[arg-type]
            ops.element("zeroLength", next(self.tags), joint, ends[k], "-mat", law, "-dir", 3)
        section = member.axial if member.is_column else 0.0, 1.0, member.flexural
        release = member.pinned[0] + 2 * member.pinned[1]
        ops.element("elasticBeamColumn", next(self.tags), *ends, *section, 1, "-release", release)
