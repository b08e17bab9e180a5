"""Panoramas for tests, and the light that they give by brute force: a sum over every texel."""

import numpy as np


def directions(width):
    """Of each texel of a panorama, `(H, W, 3)`, and its solid angle, `(H, 1)`."""
    polar = (np.arange(width // 2)[:, None] + 0.5) * (2 * np.pi / width)
    around = ((np.arange(width) + 0.5) / width - 0.5) * 2 * np.pi
    xyz = np.broadcast_arrays(np.sin(polar) * np.cos(around), np.cos(polar), np.sin(polar) * np.sin(around))
    return np.dstack(xyz), np.sin(polar) * 2 * np.sin(np.pi / width) * (2 * np.pi / width)


def with_sun(width, row, column, irradiance=np.pi, sky=0.0):
    """One texel that gives this irradiance to a surface facing it, and the way to that texel."""
    ways, solid_angles = directions(width)
    image = np.full(ways.shape, sky, float)
    image[row, column] += irradiance / solid_angles[row]
    return image, ways[row, column]


def _dots(rows, others):
    """Not `@`, whose threads crawl on a busy machine."""
    return np.einsum("ik,kj->ij", rows, np.ascontiguousarray(others.T))


def lambert_integral(image, normals):
    """The radiance of a white Lambert surface."""
    ways, solid_angles = directions(image.shape[1])
    cosines = np.maximum(_dots(normals, ways.reshape(-1, 3)), 0)
    return _dots(cosines, (image * solid_angles[..., None]).reshape(-1, 3).T) / np.pi


def ggx_integral(image, normals, to_eye, roughness, f0=1.0):
    """The light of one bounce, `(N, 3)`, and the share of a uniform light that it would be, `(N, 1)`."""
    ways, solid_angles = directions(image.shape[1])
    lights, areas = ways.reshape(-1, 3), np.broadcast_to(solid_angles, ways.shape[:2]).ravel()
    normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    halfway = lights + to_eye
    halfway /= np.linalg.norm(halfway, axis=1, keepdims=True)
    n_l, n_v, squared = np.maximum(_dots(normals, lights), 0), (normals @ to_eye)[:, None], roughness**4
    distribution = squared / (np.pi * (_dots(normals, halfway) ** 2 * (squared - 1) + 1) ** 2)
    seen, lit = (np.sqrt(cosine**2 * (1 - squared) + squared) for cosine in (n_v, n_l))
    fresnel = f0 + (1 - f0) * (1 - halfway @ to_eye) ** 5
    weights = distribution * 0.5 / (n_l * seen + n_v * lit) * n_l * (fresnel * areas)
    return _dots(weights, image.reshape(-1, 3).T), weights.sum(axis=1, keepdims=True)
