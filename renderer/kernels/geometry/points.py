"""Reads a point cloud. It is drawn from the mesh's own arrays, since a packed copy would triple its size."""

from renderer.compiler.kernel import inline
from renderer.compiler.lanes import Vec3, minimum, vec3
from renderer.compiler.memory import load, part
from renderer.kernels.records.inputs import CLUSTER, Geometry
from renderer.kernels.records.worker import GeometryWorker


@inline
def gather_points(worker: GeometryWorker, cluster: int) -> int:
    """Copy a cluster's positions to where `points_at` reads them. Returns their number."""
    cloud, first = worker.draw.geometry.cloud, cluster * CLUSTER
    is_listed = len(cloud.vertices) > 0
    count = minimum((len(cloud.vertices) if is_listed else len(cloud.positions) // 3) - first, CLUSTER)
    for place in range(count):
        vertex = cloud.vertices[first + place] if is_listed else first + place
        position = position_of(worker.draw.geometry, vertex)
        worker.points[place] = position.x
        worker.points[place + CLUSTER] = position.y
        worker.points[place + 2 * CLUSTER] = position.z
    return count


@inline
def points_at(worker: GeometryWorker, first: int) -> Vec3:
    """One of those that were gathered in each lane."""
    points = worker.points
    found = vec3(load(points, first), load(points, first + CLUSTER), load(points, first + 2 * CLUSTER))
    return stored(worker.draw.geometry, found)


@inline
def position_of(geometry: Geometry, vertex: int) -> Vec3:
    position = part(geometry.cloud.positions, 3 * vertex, 3)
    return vec3(position[0], position[1], position[2])


@inline
def stored(geometry: Geometry, position: Vec3) -> Vec3:
    """A mesh's position as `Geometry` stores the others, which is what its matrices expect."""
    return (position - geometry.origin) * (1.0 / geometry.scale)
