"""A whole rasterizer in plain float64, one triangle at a time: what the fast one is checked against.

It reads nothing of the renderer but the attributes of nodes, meshes and cameras.
"""

import numpy as np

import renderer as r

# What a vertex carries. All of it is linear in object space, so a cut just interpolates it.
VIEW, UV, NORMAL, COLOR = slice(0, 4), slice(4, 6), slice(6, 9), slice(9, 13)
# Each output's type of sample, and what it holds where nothing is drawn.
BLANK = {
    "depth": np.inf,
    "ids": -1,
    "faces": -1,
    "triangles": -1,
    "uvs": (np.nan,) * 2,
    "normals": (0.0,) * 3,
    "points": (np.nan,) * 3,
    "colors": (0.0,) * 4,
}


def rasterize(root, camera, size, mapping="perspective", offsets=((0, 0),)):
    """The nearest surface at each pixel's centre plus each offset: a dict of `(offsets, H, W, ...)`."""
    width, height = size
    centres = np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1) + 0.5
    samples = centres + np.array(offsets, float)[:, None, None]
    out = {name: np.full(samples.shape[:3] + np.shape(blank), blank) for name, blank in BLANK.items()}
    serial = 0
    for id, (node, world_from_object, shown) in enumerate(copies(root, [np.eye(4)])):
        vertices = carried(node.mesh, world_from_object, camera)
        mirrored = np.linalg.det(world_from_object) * np.linalg.det(camera.pose) < 0
        two_sided = node.material is not None and node.material.double_sided
        for face, indices in enumerate(node.mesh.faces if shown else ()):
            corners = vertices[indices]
            quad = bilinear_quad(corners, camera, size) if mapping == "bilinear" else None
            for triangle in (part for half in fan(corners) for part in fan(clip(half, camera))):
                serial += 1
                xy, w = project(triangle, camera, size)
                area = cross(xy[1] - xy[0], xy[2] - xy[0])
                front = (area < 0) != mirrored  # rows run downwards, so counter-clockwise is negative
                if area == 0 or not (front or two_sided):
                    continue
                where, weights = cover(xy, area, samples)
                # Whatever is linear in space is linear on the screen once it is divided by w.
                values = (weights / w) @ triangle / (weights / w).sum(axis=1, keepdims=True)
                if quad is not None:
                    values[:, UV] = bilinear_weights(quad, samples[where]) @ corners[:, UV]
                elif mapping != "perspective":
                    values[:, UV] = weights @ triangle[:, UV]
                found = surface(values, triangle, camera, front, mirrored)
                wins = (found["depth"] <= out["depth"][where]) & (found["depth"] <= camera.far)
                where = tuple(index[wins] for index in where)
                out["ids"][where], out["faces"][where], out["triangles"][where] = id, face, serial
                for name, value in found.items():
                    out[name][where] = value[wins]
    return out


def copies(node, parents, shown=True):
    """Each copy of each mesh, in the order of their ids: its node, its matrix and whether it shows."""
    placed = []
    for index, parent in enumerate(parents):
        own = [np.eye(4)] if node.instances is None else node.instances
        placed += [parent @ node.matrix @ instance for instance in (own[index] if np.ndim(own) == 4 else own)]
    shown = shown and node.visible
    if node.mesh is not None:
        yield from ((node, matrix, shown) for matrix in placed)
    for child in node.children:
        yield from copies(child, placed, shown)


def carried(mesh, world_from_object, camera):
    """A row for each vertex: its homogeneous position in view space, uv, world normal and linear colour."""
    rows = np.zeros((len(mesh.positions), 13))
    points = np.column_stack([mesh.positions, np.ones(len(rows))])
    view = points @ (np.linalg.inv(camera.pose) @ world_from_object).T
    rows[:, VIEW] = view * np.sign(view[:, 3:])  # a point equals its negative
    rows[:, UV] = 0 if mesh.uvs is None else mesh.uvs
    if mesh.normals is not None:
        # A normal is a plane, and planes move by the inverse.
        planes = np.column_stack([mesh.normals, -(mesh.normals * mesh.positions).sum(axis=1)])
        rows[:, NORMAL] = (planes @ np.linalg.pinv(world_from_object))[:, :3] * np.sign(view[:, 3:])
    rows[:, COLOR] = 1
    if mesh.colors is not None:
        rows[:, COLOR] = np.column_stack([linear(mesh.colors[:, :3]), mesh.colors[:, 3]])
    return rows


def fan(polygon):
    """A convex polygon's triangles."""
    return [np.array([polygon[0], polygon[i], polygon[i + 1]]) for i in range(1, len(polygon) - 1)]


def beyond_near(vertices, camera):
    return -vertices[:, 2] - camera.near * vertices[:, 3]


def clip(triangle, camera):
    """The part beyond the near plane, by Sutherland and Hodgman."""
    distance, polygon = beyond_near(triangle, camera), []
    for a, b in ((0, 1), (1, 2), (2, 0)):
        if distance[a] >= 0:
            polygon.append(triangle[a])
        if (distance[a] >= 0) != (distance[b] >= 0):
            polygon.append(
                triangle[a] + (triangle[b] - triangle[a]) * distance[a] / (distance[a] - distance[b])
            )
    return polygon


def project(vertices, camera, size):
    """Pixel coordinates, and the w that they were divided by."""
    if isinstance(camera, r.PerspectiveCamera):
        w, half_height = -vertices[:, 2], np.tan(camera.fov_y / 2)
    else:
        w, half_height = vertices[:, 3], camera.height / 2
    return np.divide(size, 2) + vertices[:, :2] / w[:, None] * (1, -1) * size[1] / 2 / half_height, w


def cross(a, b):
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def cover(xy, area, samples):
    """The indices of the samples inside a triangle, and their barycentric weights on the screen."""
    left, top = np.clip(xy.min(axis=0) - 1, 0, 1e6).astype(int)
    right, bottom = np.clip(xy.max(axis=0) + 1, 0, 1e6).astype(int)
    start, edge = xy[[1, 2, 0]], xy[[2, 0, 1]] - xy[[1, 2, 0]]
    weights = cross(edge, samples[:, top:bottom, left:right, None] - start) / area
    # A sample right on an edge belongs to the triangle whose top or left edge that is.
    dx, dy = edge.T * np.sign(area)
    inside = ((weights > 0) | ((weights == 0) & ((dy < 0) | ((dy == 0) & (dx > 0))))).all(axis=-1)
    offset, row, column = np.nonzero(inside)
    return (offset, row + top, column + left), weights[inside]


def bilinear_quad(corners, camera, size):
    """A face's four corners on the screen, if it is a quad, whole and convex."""
    if len(corners) != 4 or (beyond_near(corners, camera) < 0).any():
        return None
    xy, _ = project(corners, camera, size)
    turns = cross(xy - np.roll(xy, 1, axis=0), np.roll(xy, -1, axis=0) - xy)
    return xy if (turns > 0).all() or (turns < 0).all() else None


def bilinear_weights(quad, points):
    """How much of each corner the bilinear map mixes to reach each point, by Newton's method."""
    across, down, twist = quad[1] - quad[0], quad[3] - quad[0], quad[0] - quad[1] + quad[2] - quad[3]
    s, t = np.full((2, len(points), 1), 0.5)
    for _ in range(20):
        miss = quad[0] + s * across + t * down + s * t * twist - points
        by_s, by_t = across + t * twist, down + s * twist
        s = s - (cross(miss, by_t) / cross(by_s, by_t))[:, None]
        t = t - (cross(by_s, miss) / cross(by_s, by_t))[:, None]
    return np.hstack([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t])


def surface(values, triangle, camera, front, mirrored):
    """The outputs, from the values interpolated at some samples."""
    view = values[:, VIEW] / values[:, 3:4]
    normals = values[:, NORMAL]
    if not triangle[:, NORMAL].any():
        a, b, c = (triangle[:, VIEW] / triangle[:, 3:4] @ camera.pose.T)[:, :3]
        outward = (-1 if mirrored else 1) * np.sign(np.linalg.det(camera.pose))
        normals = normals + np.cross(b - a, c - a) * outward
    return {
        "depth": -view[:, 2],
        "points": (view @ camera.pose.T)[:, :3],
        "normals": unit(normals) * (1 if front else -1),
        "uvs": values[:, UV],
        "colors": values[:, COLOR],
    }


def unit(vectors):
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def linear(srgb):
    """Linear light, from sRGB in 0..1."""
    srgb = np.asarray(srgb, float)
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def levels(light):
    """sRGB in 0..255, not yet rounded, from linear light."""
    light = np.clip(light, 0, 1)
    return 255 * np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)
